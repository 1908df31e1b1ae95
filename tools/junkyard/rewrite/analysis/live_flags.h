#pragma once

#include "junkyard/rewrite/analysis/function.h"

// The quick form of a check changes the arithmetic flags, so it needs a place where nothing will
// read them.
namespace junkyard::rewrite {

// Moves each check up to such a place, or marks it as one that must keep the flags. `entries` is
// the result of find_entries().
void place_checks(const ModuleFile& module, const CodeMap& entries, Functions& functions);

}  // namespace junkyard::rewrite
