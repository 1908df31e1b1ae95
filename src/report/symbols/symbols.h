#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "base/function_ref.h"
#include "os/loader/elf_file.h"

// What ELF symbols say about a frame. Addresses are those in the file.
namespace junkyard::report {

// A return address may already belong to the next line, or to the next function.
constexpr uintptr_t instruction_at(uintptr_t address, bool interrupted) {
  return interrupted ? address : address - 1;
}

// Without a version, or the compiler's suffix for a part or a copy: "drop.cold" is "drop".
std::string_view plain_symbol(std::string_view symbol);

using FunctionLookup = FunctionRef<std::optional<os::FunctionSymbol>(uintptr_t)>;

// An optimiser turns `void drop(char* p) { free(p); }` into a jump, which leaves drop() off the
// stack. This finds such a function: the one that was called just before `return_address`, if the
// next inner frame is not in it. `inner` is that frame's instruction, or 0 if it is in another
// file.
std::optional<os::FunctionSymbol> tail_caller(const os::ElfImage& code, FunctionLookup function_at,
                                              uintptr_t return_address, uintptr_t inner);

}  // namespace junkyard::report
