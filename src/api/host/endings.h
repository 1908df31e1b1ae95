#pragma once

#include <string_view>

#include "base/function_ref.h"
#include "checks/allocator/threads.h"

// The checks at the end of a process. Under `run`, `hunt` or find_leaks they are also made when it
// ends by _exit, or by a SIGTERM, SIGINT or SIGHUP that it does not handle.
#pragma GCC visibility push(hidden)
namespace junkyard::api {

// Starts watching for those endings if the settings now ask for it.
void update_ending_checks();

// These two return, unless a fatal signal has arrived in the meantime.
void check_at_exit();
void check_at_immediate_exit(const char* function);
// Call before the process replaces its program, which would lose a signal that we have put off.
void die_if_signalled();

// Reports the damage that is already there, so that the child is not blamed for it.
void check_before_fork();
void reset_endings_in_child();

// These three also serve the check that the leak signal starts.
void check_heap(checks::Thread& self, std::string_view function);
// For a caller that may be a signal handler or a thread with hardly any stack.
void with_roomy_stack(FunctionRef<void()> work);
bool is_using_the_heap(const checks::Thread* thread);

}  // namespace junkyard::api
#pragma GCC visibility pop
