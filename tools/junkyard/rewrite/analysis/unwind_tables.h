#pragma once

#include "junkyard/rewrite/analysis/function.h"

namespace junkyard::rewrite {

// The ranges and landing pads of the functions that the module's unwind tables describe.
Functions find_functions(const ModuleFile& module);

// Whether rbp points to the function's frame when the instruction at `address` starts.
bool has_frame_pointer_at(const ModuleFile& module, const Function& function, Address address);

}  // namespace junkyard::rewrite
