#pragma once

#include <cstdint>

#include "os/loader/modules.h"

// What dlsym does, without its lock, its allocations or any string function. Of a symbol with
// several versions the default one is found, and an IFUNC is resolved. 0 means not found.
namespace junkyard::os {

bool defines_symbol(const LoadedModule& module, const char* name);
bool imports_symbol(const LoadedModule& module, const char* name);

// The definition's entry in the module's dynamic symbol table, or null.
const Elf64_Sym* symbol_entry(const LoadedModule& module, const char* name);

uintptr_t find_symbol(const LoadedModule& module, const char* name);
// The first definition in load order, also in a library that was opened with RTLD_LOCAL.
uintptr_t find_symbol(const char* name);
// The first definition after our own module, as with RTLD_NEXT.
uintptr_t find_next_symbol(const char* name);

}  // namespace junkyard::os
