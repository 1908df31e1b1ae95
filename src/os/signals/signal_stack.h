#pragma once

#include <csignal>

// Alternate signal stacks, on which a thread that has overflowed its own can still be reported. A
// thread uses ours only while the host gives it none.
namespace junkyard::os {

// Memory for one thread's stack, or null. Its lowest bytes may carry data. To the leak scan it is
// the program's memory, since the program's handlers run there.
void* take_signal_stack();
void give_back_signal_stack(void* memory);

// Makes it the calling thread's. A thread that already has one gives the new one back.
void adopt_signal_stack(void* memory);
bool has_signal_stack();
// Call when the thread ends.
void drop_signal_stack();

// Whether the calling thread is running on its alternate stack, ours or the host's.
bool on_signal_stack();
// For a thread that has left that stack and will not return to it.
bool disable_signal_stack();

// Call after the host has changed the calling thread's alternate stack.
void signal_stack_changed();
// Removes our signal stack from the answer of sigaltstack before the host sees it.
void hide_signal_stack(stack_t& stack);

}  // namespace junkyard::os
