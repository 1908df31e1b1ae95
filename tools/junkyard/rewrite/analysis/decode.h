#pragma once

#include "junkyard/rewrite/analysis/function.h"

namespace junkyard::rewrite {

// Fills in the function's instructions, checks and references. A function that is not plainly code
// from end to end gets none of them, and is left alone.
void decode(const ModuleFile& module, Functions& functions, Function& function);

}  // namespace junkyard::rewrite
