#pragma once

#include <string>

#include "junkyard/records/folded_findings.h"

namespace junkyard::command {

// A suppression file that hides these findings and as little else as it can. Its entries are
// sorted, so that it changes little from one run to the next.
std::string baseline_of(const FoldedFindings& findings);

}  // namespace junkyard::command
