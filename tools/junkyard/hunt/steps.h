#pragma once

#include "junkyard/hunt/inquiry.h"

// The steps of a hunt, which hunt_command.cpp lists in order. A step makes some runs, offers what
// they show to the inquiry, and returns true once that knows the guilty line.
namespace junkyard::command {

// guards.cpp
bool guard_a_sample(Inquiry& inquiry);
bool guard_every_block(Inquiry& inquiry);
// Offers the trial's finding, if it has one, and guards the block's site where that may show an
// earlier bad act. Any step may end with this.
bool pursue(Inquiry& inquiry, const Trial& trial);

// unwritten_bytes.cpp
bool find_use_of_unwritten_bytes(Inquiry& inquiry);

// junk_against_zeros.cpp
bool compare_junk_with_zeros(Inquiry& inquiry);

}  // namespace junkyard::command
