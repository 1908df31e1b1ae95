#pragma once

#include <sys/types.h>

#include <cstdint>
#include <span>

#include "base/bits.h"
#include "base/function_ref.h"
#include "heap/directory.h"

namespace junkyard::checks {

// Beneath `lowest_used`, the stack that this thread is running on holds only stale words.
struct StackInUse {
  pid_t thread;
  uintptr_t lowest_used;
};

struct RootRules {
  std::span<const StackInUse> stacks;  // In order of thread id. Other stacks count whole.
  bool ended_threads;                  // Their stacks count too.
  bool shared_files;
  bool read_only_files;
};

struct Root {
  Range range;
  bool shared;
  // The part that is worth reading even where the kernel has taken its pages out of memory.
  Range evictable;
};

// Visits the memory, outside the heap, in which the program may keep a pointer. False if the
// mappings cannot be read or memory has run out.
bool for_each_root(const heap::Directory& directory, const RootRules& rules,
                   FunctionRef<void(const Root&)> visit);

}  // namespace junkyard::checks
