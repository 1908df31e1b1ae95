#pragma once

#include <cstddef>

#include "base/function_ref.h"

namespace junkyard::rewrite {

// Calls `work` for every number below `count`, on all processors. It passes on an exception.
void for_each_in_parallel(size_t count, FunctionRef<void(size_t)> work);

}  // namespace junkyard::rewrite
