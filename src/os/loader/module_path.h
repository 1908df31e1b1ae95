#pragma once

#include <string_view>

#include "base/function_ref.h"
#include "os/loader/modules.h"

namespace junkyard::os {

// What people call the module: the loader's name for it, or argv[0].
std::string_view display_name(const LoadedModule& module);

// Lends `use` the absolute path of the module's file, or failing that the best name there is.
void with_module_path(const LoadedModule& module, FunctionRef<void(std::string_view)> use);

}  // namespace junkyard::os
