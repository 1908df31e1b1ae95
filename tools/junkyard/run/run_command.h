#pragma once

#include <string>

#include "junkyard/process/subject.h"

namespace junkyard::command {

struct RunArguments {
  Subject subject;
  bool leaks = false;
  std::string json;
  std::string sarif;
  std::string junit;
};

// `junkyard run`. If a signal ends the command and nothing is found, it ends us too.
int run_command(const RunArguments& arguments);

}  // namespace junkyard::command
