#pragma once

#include <map>
#include <string>
#include <vector>

#include "junkyard/run/valgrind_options.h"

// What is done to the arguments before CLI11 sees them.
namespace junkyard::command {

// Each subcommand's options, and whether each takes the next word as its value.
using OwnOptions = std::map<std::string, bool>;
using Subcommands = std::map<std::string, OwnOptions>;

struct CommandLine {
  // For CLI11. They start with "run" if no subcommand was named.
  std::vector<std::string> own_words;
  // What `run` or `hunt` is to check. CLI11 must not see it, since it gives a meaning of its own to
  // words such as "[a,b]" and "++".
  std::vector<std::string> command;
  ValgrindOptions valgrind;
};

// `words` is without our own name. Throws std::runtime_error for bad usage.
CommandLine split_command_line(std::vector<std::string> words, const Subcommands& subcommands);

}  // namespace junkyard::command
