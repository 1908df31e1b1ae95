#pragma once

#include <string>

namespace junkyard::command {

struct OptionsArguments {
  std::string flags;  // Added to MALLOC_OPTIONS, as `run` would.
};

// Prints the settings that a program started from here would get. Status 1 if a source is wrong.
int options_command(const OptionsArguments& arguments);

}  // namespace junkyard::command
