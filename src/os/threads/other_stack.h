#pragma once

#include <span>

#include "base/function_ref.h"

namespace junkyard::os {

// Runs `work` on `stack`, using next to nothing of the caller's.
void call_on_stack(std::span<char> stack, FunctionRef<void()> work);

// Runs `work` on `stack` in a child process that shares our memory but has its own copy of the
// descriptors, and waits for it. No signal announces the child, wait(-1) does not see it, and no
// fork handler runs. All its signals are blocked. False if it could not be started.
bool call_in_side_process(std::span<char> stack, FunctionRef<void()> work);

}  // namespace junkyard::os
