#pragma once

#pragma GCC visibility push(hidden)
namespace junkyard::api {

// Makes the signal that the key leak_signal names start a leak check.
void watch_leak_signal();
void reset_leak_signal_in_child();

}  // namespace junkyard::api
#pragma GCC visibility pop
