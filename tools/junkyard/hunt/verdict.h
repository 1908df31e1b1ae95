#pragma once

#include <string>
#include <vector>

#include "junkyard/hunt/trial.h"

namespace junkyard::command {

// The finding that a hunt ends with, and what to print beside it.
struct Verdict {
  Finding finding{};
  Setup setup{};  // The settings of a run that shows the finding.
  bool in_child = false;
  bool recurs = true;
  std::vector<std::string> notes{};
};

// The trial must have a finding.
Verdict verdict_of(const Trial& trial);
// The report, the source line, the notes, and how to see it again.
void print_verdict(const Verdict& verdict, const TrialRunner& runner);

}  // namespace junkyard::command
