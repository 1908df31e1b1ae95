#pragma once

// Signals that the process sends to itself.
namespace junkyard::os {

// Sends the signal to the calling thread.
void raise_signal(int signal);
// Has the kernel send the signal to the process after a delay, which replaces any earlier delay
// for that signal. False if there is no timer to be had.
bool send_signal_later(int signal, long microseconds);
// Call in the child of fork, which does not inherit the timers.
void forget_signal_timer();

// Whether the signal's default action would end this process, and we can still bring that about
// after we have caught the signal.
bool can_die_of(int signal);
// Ends the process by the signal's default action.
[[noreturn]] void die_of(int signal);

}  // namespace junkyard::os
