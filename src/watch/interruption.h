#pragma once

#include <ucontext.h>

#include "base/function_ref.h"

// A signal may interrupt a copy. Between its instructions the registers and the stack are those of
// the original, so changing the instruction pointer is all that it takes to hide that.
namespace junkyard::watch {

// Whether the context is in a copy, or in one of its stubs.
bool is_in_copy(const ucontext_t& context);

bool is_at_check(const ucontext_t& context);
// For a check that has faulted. The program's own instruction then faults, with its own address and
// kind of access.
void step_over_check(ucontext_t& context);

// Runs `handle` with the context at the original instruction. If that returns true the program is
// to go on, so the context returns to the copy: to where it was, or to where the handler has put
// it.
void with_original_shown(ucontext_t& context, FunctionRef<bool()> handle);

}  // namespace junkyard::watch
