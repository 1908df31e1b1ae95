#pragma once

#include <sys/types.h>

// Tells a process from its children that ran no fork handlers, and so have its state unchanged.
namespace junkyard::os {

// Call at start-up, and in the child of fork.
void claim_process();
// The process that last called claim_process with this memory.
pid_t claiming_process();
// False in the child of vfork, _Fork or a raw clone.
bool is_claimed_process();

// Lets in_copied_memory work from now on.
void watch_for_copies();
// True in a child that has a copy of its parent's memory, and false in one that shares it.
bool in_copied_memory();

}  // namespace junkyard::os
