#pragma once

#include "junkyard/rewrite/analysis/function.h"

// Follows what a function does with the addresses of code. Most only call or store them, but some
// compute jumps that no table shows, and some read the bytes that a rewrite would change.
namespace junkyard::rewrite {

// Leaves those functions alone. It needs the tables that find_entries() has followed.
void doubt_uses_of_code_addresses(const ModuleFile& module, Functions& functions);

}  // namespace junkyard::rewrite
