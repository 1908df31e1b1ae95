#pragma once

#include <string>
#include <vector>

namespace junkyard::command {

// The command to check, with the options that `run` and `hunt` share.
struct Subject {
  std::vector<std::string> command;
  std::string flags;
  std::vector<std::string> suppressions;
  bool allow_unchecked = false;
};

}  // namespace junkyard::command
