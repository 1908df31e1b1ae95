#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>

#include "base/function_ref.h"

// What /proc says about the threads of this process.
namespace junkyard::os {

// False without /proc, or if it numbers threads differently than we do.
bool for_each_thread(FunctionRef<void(pid_t)> visit);

struct ThreadStatus {
  bool running = false;
  uint64_t blocked_signals = 0;
  uint64_t switches = 0;  // Unchanged for as long as the thread sleeps.
};

// Nothing if the thread has ended, or is one of the kernel's and runs no code of the program.
std::optional<ThreadStatus> status_of_thread(pid_t thread);

}  // namespace junkyard::os
