#pragma once

#include <ucontext.h>

#include "stack/depot.h"
#include "stack/memo.h"
#include "stack/stack.h"
#include "stack/unfinished.h"

// Two ways up the stack. Both stop where they cannot be sure of the next frame.
namespace junkyard::stack {

// Follows cached steps, and notes in `words_read` every word that the result depends on. False if
// some frame needs the full walk.
bool walk_quickly(const Caller& from, Range own_stack, FrameList& frames, WordsRead& words_read);

// Interprets the unwind tables for every frame and register. Returns the frame where it stopped.
FrameState walk_fully(const Caller& from, Range own_stack, FrameList& frames);
FrameState walk_fully(const mcontext_t& interrupted, FrameList& frames);

}  // namespace junkyard::stack
