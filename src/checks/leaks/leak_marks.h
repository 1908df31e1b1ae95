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
// points into a block, or just past it, counts as a pointer. Each block is read once.
class LeakMarks {
 public:
  LeakMarks(const heap::Heap& heap, os::WrittenPages& written);

  // False without memory for the marks.
  explicit operator bool() const { return marks_ && pending_ && copy_; }

  // These mark blocks as reachable, along with every block that those lead to.
  void keep_from_words(std::span<const uintptr_t> words);
  void keep_from_memory(Range range, bool shared);
  void keep_if(FunctionRef<bool(const heap::Block&)> keeps);

  // Call last. Sorts what was not kept into direct leaks and those that other leaks point to; of a
  // ring, one block is direct. Returns the number of both.
  size_t classify();
  void for_each_leak(FunctionRef<void(const heap::Block&, bool direct)> visit) const;

 private:
  enum class Mark : uint8_t { kUnseen, kKept, kDirect, kIndirect };

  struct Totals {
    size_t slots = 0;
    size_t live = 0;
  };

  static Totals count(const heap::Heap& heap);
  static Mark& mark_of(const heap::Span& span, size_t slot);
  template <typename Visit>
  void for_each_live(const Visit& visit) const;
  bool needs_care(const heap::Span& span) const;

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
  const Mark* leader_ = nullptr;
};

}  // namespace junkyard::checks
