#pragma once

#include <optional>
#include <vector>

#include "junkyard/rewrite/analysis/function.h"

// Writes the copy of a function, with its checks.
namespace junkyard::rewrite {

// An image that is being written.
struct Draft {
  uint8_t* bytes = nullptr;
  watch::CopyStep* steps = nullptr;
  int64_t address = 0;     // Where it is to lie, among the module's addresses.
  uint32_t slow_path = 0;  // The offset of the jump to the library's slow path.
};

struct CopySize {
  uint32_t copy = 0;
  uint32_t stubs = 0;
  uint32_t steps = 0;
};

// Chooses the form of each branch, and gives each instruction its place in the copy.
CopySize lay_out_copy(const ModuleFile& module, Function& function);

// Call this once every function has its place. It returns the offsets of the fields that refer to
// the module.
std::vector<uint32_t> write_copy(const ModuleFile& module, const Functions& functions,
                                 const Function& function, const Draft& draft);

// The offset in the image of the copy of the instruction at `address`, if it has one.
std::optional<uint32_t> copy_at(const Functions& functions, uintptr_t address);

}  // namespace junkyard::rewrite
