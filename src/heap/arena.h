#pragma once

#include <array>
#include <cstddef>
#include <numeric>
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

  // Fills `slots` from its end, and returns how many: 0 only without memory.
  size_t take(Bin bin, std::span<Slot> slots);
  // Returns each slot to the arena that it came from.
  static void give(const Directory& directory, std::span<const Slot> slots);
  // Gives up the empty span that each bin may keep.
  void trim();
  size_t bytes_taken() const { return bytes_taken_; }
  size_t span_bytes() const { return std::reduce(span_bytes_.begin(), span_bytes_.end()); }

 private:
  Span* create_span(Bin bin);
  void destroy_span(Span* span);
  // Takes back the slots at the start of `slots` that are the span's, and returns how many.
  size_t put_back(Span& span, std::span<const Slot> slots);

  const Context context_;
  PageHeap& pages_;
  SpanTable& spans_;
  os::Lock lock_;
  size_t bytes_taken_ = 0;
  std::array<size_t, kBins> span_bytes_{};
  std::array<SpanQueue, kBins> with_room_;
};

}  // namespace junkyard::heap
