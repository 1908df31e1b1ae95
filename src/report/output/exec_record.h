#pragma once

#include <fcntl.h>
#include <sys/types.h>

#include "base/function_ref.h"

namespace junkyard::report {

// The arguments of an exec or posix_spawn call. The pointers may be bad.
struct ExecCall {
  const char* name = nullptr;
  const char* const* variables = nullptr;
  bool searched = false;     // A name without a slash is looked for in PATH.
  int directory = AT_FDCWD;  // Where a relative name starts; with an empty name, the file itself.
};

// Call at start-up, if there is a channel.
void note_library_path();

// These two make the call through `execute`, and record the file that is to run. If that program
// may be unable to reach the command, they tell the command to expect word from it. They take no
// turn, print nothing and leave nothing behind in memory, so they are safe after any kind of fork.
int record_exec(const ExecCall& call, FunctionRef<int()> execute);
int record_spawn(const ExecCall& call, pid_t* child, FunctionRef<int(pid_t*)> execute);

}  // namespace junkyard::report
