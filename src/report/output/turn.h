#pragma once

#include <sys/types.h>

#include "base/function_ref.h"

namespace junkyard::report {

// Runs `work` when no other thread is reporting, with no signal handler to interrupt it, on a roomy
// stack, and with descriptors to spare. It gets the host's pid, since it may be in a side process.
// Keeps errno. False, and nothing is done, if this thread already has its turn.
bool take_turn(FunctionRef<void(pid_t)> work);
// Whether any thread has its turn or is waiting for one.
bool turn_is_taken();

// For the child of a fork. True if another thread's turn was cut short.
bool reset_turns();

}  // namespace junkyard::report
