#pragma once

#include "base/text.h"

namespace junkyard::report {

// Puts into `path` the junkyard command that belongs to this library. False if there is none that
// can be trusted, or if this process must not run it: it is privileged, has changed its root, or is
// that command itself, running as our helper. Call it after start(). It needs no turn, but 32 KiB
// of stack. Run the command with helper_environment() of symbols/helper.h.
bool find_trusted_command(Text& path);

}  // namespace junkyard::report
