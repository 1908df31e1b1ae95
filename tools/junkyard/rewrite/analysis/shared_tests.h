#pragma once

#include "junkyard/rewrite/analysis/function.h"

// Neighbouring fields are often touched in a row, and one test at either end is enough for them
// all.
namespace junkyard::rewrite {

// Moves each check that can share an earlier one's test directly behind that check, and marks it.
// `entries` is the result of find_entries().
void share_tests(const ModuleFile& module, const CodeMap& entries, Functions& functions);

}  // namespace junkyard::rewrite
