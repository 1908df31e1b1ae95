#pragma once

#include "junkyard/process/subject.h"

namespace junkyard::command {

struct HuntArguments {
  Subject subject;
  double timeout = 0;  // Seconds for each run. 0: none was given.
  bool quick = false;
};

// `junkyard hunt`. A signal that interrupts it ends us, once all is cleaned up.
int hunt_command(const HuntArguments& arguments);

}  // namespace junkyard::command
