#pragma once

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

}  // namespace junkyard::api
#pragma GCC visibility pop
