#pragma once

#include "base/function_ref.h"

#pragma GCC visibility push(hidden)
namespace junkyard::api {

// Surrounds a call of exec or posix_spawn. `start` makes the call with the variables that it is
// given, which tell the next program about the seccomp filters that it inherits.
int start_program(char* const* variables, FunctionRef<int(char* const*)> start);

}  // namespace junkyard::api
#pragma GCC visibility pop
