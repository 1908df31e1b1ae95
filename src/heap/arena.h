#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "heap/block.h"
#include "heap/page_heap.h"
#include "heap/span_table.h"

namespace junkyard::heap {

// Spans of chunks. Threads that have arenas of their own share neither a lock nor a cache line.
class alignas(64) Arena {
 public:
  Arena(const Context& context, PageHeap& pages, SpanTable& spans)
      : context_(context), pages_(pages), spans_(spans) {}

  // Fills the start of `slots`, and returns how many: 0 only without memory.
  size_t take(Bin bin, std::span<Slot> slots);
  // Returns each slot to the arena that it came from.
  static void give(const Directory& directory, std::span<const Slot> slots);
  // Gives up the empty span that each bin may keep.
  void trim();
  size_t bytes_taken() const { return bytes_taken_; }
  size_t span_bytes() const { return span_bytes_; }

 private:
  Span* create_span(Bin bin);
  void destroy_span(Span* span);
  void put_back(Span& span, size_t slot);

  const Context context_;
  PageHeap& pages_;
  SpanTable& spans_;
  os::Lock lock_;
  size_t bytes_taken_ = 0;
  size_t span_bytes_ = 0;
  std::array<SpanQueue, kBins> with_room_;
};

}  // namespace junkyard::heap
