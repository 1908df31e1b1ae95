#pragma once

#include <cstddef>
#include <cstdint>

#include "checks/libc/bounds.h"

namespace junkyard::checks {

// Says whether we may read what a system call's argument points to. The kernel answers a bad
// pointer with EFAULT, so we must not crash on one.
class ArgumentMemory {
 public:
  explicit ArgumentMemory(const heap::Directory& directory) : directory_(directory) {}

  // This costs a system call only for memory that is neither on the thread's stack nor in a small
  // block. Bytes in the heap must lie within one live block.
  bool readable(const void* pointer, size_t size);

 private:
  const heap::Directory& directory_;
  Range probed_;
};

}  // namespace junkyard::checks
