#pragma once

#include <fcntl.h>

namespace junkyard::report {

// The arguments of an exec or posix_spawn call. The pointers may be bad.
struct ExecCall {
  const char* name = nullptr;
  const char* const* variables = nullptr;
  bool searched = false;     // A name without a slash is looked for in PATH.
  int directory = AT_FDCWD;  // Where a relative name starts; with an empty name, the file itself.
};

// Records the file that is about to run, if there is one. It takes no turn, prints nothing and
// leaves nothing behind in memory, so it is safe after any kind of fork.
void record_exec(const char* json_directory, const ExecCall& call);

}  // namespace junkyard::report
