#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include "heap/heap.h"

namespace junkyard::checks {

// Blocks that one thread freed in a row. They enter and leave the quarantine together.
struct Batch {
  struct Entry {
    uintptr_t start_and_bin;
    heap::Record* record;

    static Entry of(const heap::Block& block) {
      return {block.start << 8 | block.span->bin,
              reinterpret_cast<heap::Record*>(block.state_byte)};
    }
    uintptr_t start() const { return start_and_bin >> 8; }
    heap::Bin bin() const { return static_cast<heap::Bin>(start_and_bin); }
  };

  Link<Batch> link;
  size_t bytes = 0;
  size_t count = 0;
  std::array<Entry, 62> entries;
};

// Where freed blocks wait, oldest first, so that a late write or a second free finds no new owner.
class Quarantine {
 public:
  explicit Quarantine(heap::Heap& heap) : heap_(heap) {}

  // Each arena's threads have a queue of their own; the limit is for all of them together.
  void add(Batch* batch, size_t arena);
  // A batch that can leave while at least `keep` bytes stay, or null.
  Batch* take_oldest(size_t arena, size_t keep);
  size_t bytes() const { return bytes_; }

  // Keeps the addresses of a retired mapping.
  void add_retired(heap::Span* span);
  void drop_retired(size_t keep_bytes);

 private:
  struct alignas(64) Queue {
    os::Lock lock;
    std::atomic<size_t> bytes = 0;
    List<Batch, &Batch::link> batches;
  };

  Queue& queue_to_shorten(size_t arena);

  heap::Heap& heap_;
  std::atomic<size_t> queues_used_ = 1;
  os::Lock retired_lock_;
  heap::SpanQueue retired_;
  size_t retired_bytes_ = 0;
  alignas(64) std::atomic<size_t> bytes_ = 0;
  std::array<Queue, heap::Heap::kMostArenas> queues_;
};

}  // namespace junkyard::checks
