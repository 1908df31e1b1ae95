#pragma once

#include <sys/types.h>

#include <cstdint>

#include "base/bits.h"
#include "base/function_ref.h"

namespace junkyard::os {

// An address above every frame on the stack that this thread was started with, and in its mapping.
uintptr_t thread_stack_top();
// The same for the main thread.
uintptr_t main_stack_top();
// Where this thread's signal stack starts, or 0.
uintptr_t signal_stack_address();

// A stack that glibc has given to a thread, or keeps for the next one.
struct ThreadStack {
  pid_t thread;  // 0 once it has ended.
  Range frames;  // With the static thread-local variables at the top, but not the descriptor.
};

// Reads glibc's lists as a debugger does, so call it while the other threads stand still. Stacks
// that it cannot make sense of are left out.
void for_each_thread_stack(FunctionRef<void(const ThreadStack&)> visit);

}  // namespace junkyard::os
