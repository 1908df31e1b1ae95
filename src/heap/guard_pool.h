#pragma once

#include <array>
#include <cstddef>

#include "heap/block.h"
#include "heap/page_heap.h"
#include "heap/span_table.h"

namespace junkyard::heap {

// Blocks that lie against an inaccessible page, and become inaccessible when they are freed.
class GuardPool {
 public:
  // A freed block stays inaccessible for this many later frees.
  static constexpr size_t kFreesBeforeReuse = 16384;

  struct Budget {
    bool regions;     // The kernel has guard regions. Without them, a block costs two mappings.
    size_t mappings;  // The most mappings that live blocks may cost.
    size_t memory;    // The most bytes in live blocks.
    size_t address_space;  // The most bytes of addresses for live and freed blocks.

    // Leaves the host half of the mappings and memory, and most of a limited address space.
    static Budget of_this_process();
  };

  GuardPool(const Context& context, SpanTable& spans) : context_(context), spans_(spans) {}

  // Without this call, the budget is worked out from the process's limits on first use.
  void set_budget(const Budget& budget);
  // Returns no block once the budget is used up. `alignment` may be as low as 1.
  Block allocate(size_t size, size_t alignment, GuardSide side);
  void release(Span& span);
  size_t live_bytes() const { return live_bytes_; }

 private:
  // Slots of up to this many pages are cut from shared regions and reused.
  static constexpr size_t kPooledPages = 16;

  struct Shelf {
    SpanQueue closed;
    SpanQueue open;
  };

  Shelf* shelf_for(size_t room_bytes, GuardSide side);
  Span* take_pooled(Shelf& shelf, size_t room_bytes, GuardSide side);
  Span* cut_slot(size_t room_bytes, GuardSide side);
  Span* map_slot(size_t room_bytes, GuardSide side);
  Range map_closed(size_t bytes, bool with_regions);
  Span* describe_slot(Range pages, GuardSide side, bool with_regions);
  bool open(Span& span);
  void open_several(Shelf& shelf, size_t room_bytes, GuardSide side);
  void recycle(Span* span);
  void unmap_slot(Span* span);

  const Context context_;
  SpanTable& spans_;
  os::Lock lock_;
  Budget budget_{};
  bool budgeted_ = false;
  Range uncut_;
  bool uncut_has_regions_ = false;
  std::array<std::array<Shelf, kPooledPages>, 2> shelves_;
  SpanQueue freed_;
  size_t mappings_ = 0;
  size_t live_bytes_ = 0;
  size_t address_space_ = 0;
};

}  // namespace junkyard::heap
