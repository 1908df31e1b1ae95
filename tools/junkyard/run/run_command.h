#pragma once

#include <optional>
#include <string>

#include "junkyard/process/subject.h"
#include "junkyard/run/valgrind_options.h"
#include "options/settings.h"

namespace junkyard::command {

struct RunArguments {
  Subject subject;
  std::optional<LeakListing> leaks;
  int leak_limit = -1;  // Negative: as the settings say.
  std::string baseline;
  std::string json;
  std::string sarif;
  std::string junit;
  ValgrindOptions valgrind;
};

// `junkyard run`. If a signal ends the command and nothing is found, it ends us too.
int run_command(const RunArguments& arguments);

}  // namespace junkyard::command
