#pragma once

#include "junkyard/run/run_result.h"

namespace junkyard::command {

// What `junkyard run` says last. With `quiet`, that is only the errors and the findings.
void print_summary(const RunResult& result, bool quiet);

}  // namespace junkyard::command
