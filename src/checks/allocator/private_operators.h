#pragma once

#include <cstdint>

#include "os/loader/modules.h"

// A module may carry its own operator new or delete, which the loader does not replace with ours.
// Its blocks then cross between malloc's family and new's, and the program is still correct.
namespace junkyard::checks {

// `caller` called malloc. 0 if it is not known.
bool may_be_private_new(uintptr_t caller);
// `caller` is where free returns to.
bool may_be_private_delete(uintptr_t caller);

bool is_shared_cxx_runtime(const os::LoadedModule& module);
// From now on the operators of such a runtime may be in use, unless they were pointed at ours.
void note_deep_binding();

}  // namespace junkyard::checks
