#pragma once

#include <span>

// What a process inherits. All of it works before libc's constructor has run.
namespace junkyard::os {

// NAME=value strings, then null. The host may overwrite them later.
const char* const* environment();
// True in a set-user-ID, set-group-ID or otherwise privileged process.
bool runs_privileged();

// Returns the length of the unterminated result, or the error number negated.
long working_directory(std::span<char> buffer);

}  // namespace junkyard::os
