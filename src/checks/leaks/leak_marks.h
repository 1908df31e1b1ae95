#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/function_ref.h"
#include "heap/heap.h"
#include "os/memory/table.h"
#include "os/memory/written_pages.h"

namespace junkyard::checks {

// Finds the live blocks of a paused heap that no chain of pointers leads to. Any aligned word that
// points into a block, or just past it, counts as a pointer. A reachable block is read once.
class LeakMarks {
 public:
  LeakMarks(const heap::Heap& heap, os::WrittenPages& written);

  // False without memory for the marks.
  explicit operator bool() const { return marks_ && pending_ && copy_; }

  // These mark blocks as reachable, along with every block that those lead to.
  void keep_from_words(std::span<const uintptr_t> words);
  void keep_from_memory(Range range, bool shared);
  // Reads all of the range, also the pages that are not in memory.
  void keep_from_evicted(Range range);
  void keep_if(FunctionRef<bool(const heap::Block&)> keeps);

  size_t live_count() const { return totals_.live; }
  size_t lost_count() const { return totals_.live - kept_count_; }
  void for_each_kept(FunctionRef<void(const heap::Block&)> visit) const;
  void for_each_lost(FunctionRef<void(const heap::Block&)> visit) const;

  struct LostBlock {
    uintptr_t start;
    uint64_t precedence;  // Of the blocks of a ring, the one with the least is its root.
    // For a root: what it leads to. A block that several roots lead to counts for one of them.
    size_t held_bytes;
    size_t held_blocks;
  };
  // Call last, with room for lost_count() blocks. Returns the roots: the lost blocks that no other
  // one leads to, and one block of each such ring.
  std::span<const LostBlock> find_roots(std::span<LostBlock> room);

 private:
  // Following pointers raises the marks of blocks to `giving_`, and never lowers one.
  enum class Mark : uint8_t { kUnseen, kLost, kCounted, kKept };

  struct Totals {
    size_t slots = 0;
    size_t live = 0;
  };

  static Totals count(const heap::Heap& heap);
  static Mark& mark_of(const heap::Span& span, size_t slot);
  template <typename Visit>
  void for_each_live(const Visit& visit) const;
  bool needs_care(const heap::Span& span) const;

  bool mark_from(uintptr_t start);
  void follow(std::span<const uintptr_t> words);
  void follow_carefully(Range range);
  void follow_pending();

  const heap::Heap& heap_;
  const heap::Directory& directory_;
  os::WrittenPages& written_;
  const Totals totals_;
  // For each span, one byte that says whether it needs care, then one for each slot.
  const os::Table<uint8_t> marks_;
  // The blocks that are marked and not yet read.
  const os::Table<uintptr_t> pending_;
  size_t pending_count_ = 0;
  const os::Table<uintptr_t> copy_{8192};
  Mark giving_ = Mark::kKept;
  size_t kept_count_ = 0;
  // What following has marked since these were last reset.
  size_t marked_bytes_ = 0;
  size_t marked_blocks_ = 0;
};

}  // namespace junkyard::checks
