#pragma once

#include <string>

namespace junkyard::command {

// A variable of the command's own environment. Empty if it is not set.
std::string user_variable(const char* name);

// Empty if the directory no longer exists.
std::string working_directory();

}  // namespace junkyard::command
