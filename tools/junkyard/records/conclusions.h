#pragma once

#include <string>
#include <vector>

#include "junkyard/records/records.h"

// What `run` and `hunt` say about the records of a run, besides its findings.
namespace junkyard::command {

// The checks that were not made and the records that were lost, in programs that can be checked.
std::vector<std::string> gaps_in_run(const Records& records);
// The problems that are neither.
std::vector<std::string> remarks_on_run(const Records& records);
// For a command that has succeeded: takes out the crashes that the heap has no part in, and returns
// a note on each.
std::vector<std::string> excuse_death_tests(Records& records, Symbolizer& symbolizer);

}  // namespace junkyard::command
