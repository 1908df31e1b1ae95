#pragma once

#include <span>

#include "os/loader/modules.h"

namespace junkyard::os {

// Makes every later lookup that ends at one of `module`'s functions `names` find ours of that name
// instead. What is already bound stays so. Returns 0 or the error number. One thread at a time.
int redirect_to_us(const LoadedModule& module, std::span<const char* const> names);

}  // namespace junkyard::os
