#pragma once

#include "checks/libc/bounds.h"

namespace junkyard::checks {

// Checks what execve and its kin read: a path, and two arrays of strings that each end with a null
// pointer. Any of the three may be null or wild.
void read_program_strings(const LibcCall& call, const char* path, const char* const* words,
                          const char* const* variables);

}  // namespace junkyard::checks
