#include "checks/libc/kernel/argument_memory.h"

#include "os/memory/peek.h"
#include "stack/stack_reader.h"

namespace junkyard::checks {
namespace {

constinit thread_local stack::OwnStack own_stack;

bool holds(Range range, uintptr_t begin, size_t size) {
  return range.contains(begin) && size <= range.end - begin;
}

// mprotect works on whole pages, so a program can use it only on a block that has a page's start.
bool may_be_protected(const heap::Block& block) {
  return block.start % kSmallestPage == 0 || block.size() >= kSmallestPage;
}

}  // namespace

bool ArgumentMemory::readable(const void* pointer, size_t size) {
  const uintptr_t begin = address_of(pointer);
  if (begin == 0) return false;
  const uintptr_t frame = address_of(__builtin_frame_address(0));
  const uintptr_t page = round_down(frame, kSmallestPage);
  if (holds({page, page + kSmallestPage}, begin, size)) return true;
  if (const heap::Block block = directory_.block_at(begin)) {
    if (!may_be_protected(block)) return true;
  } else if (holds(own_stack.extend_towards(frame), begin, size)) {
    return true;
  }
  if (holds(probed_, begin, size)) return true;
  if (!os::readable(begin, size)) return false;
  probed_ = {round_down(begin, kSmallestPage), round_up(begin + size, kSmallestPage)};
  return true;
}

}  // namespace junkyard::checks
