#pragma once

#include <cstdint>
#include <span>

#include "checks/libc/bounds.h"
#include "checks/libc/kernel/operand.h"

// Checks a libc function that hands the program's memory to the kernel.
namespace junkyard::checks {

// A failure is a negative number, or a null pointer.
enum class Returns : uint8_t { kInt, kLong, kPointer };

// Both processors pass integers and pointers in the same registers, whatever their types and
// whether or not the function is variadic. So this one type fits every such function.
using KernelFunction = uintptr_t(uintptr_t, ...);

inline uintptr_t invoke(KernelFunction* function, const Arguments& arguments) {
  const auto [first, second, third, fourth, fifth, sixth] = arguments;
  return function(first, second, third, fourth, fifth, sixth);
}

// Calls `function`, and gives its result and errno. Every block is measured beforehand, because
// another thread may have every right to free it once the call has taken effect.
uintptr_t check_and_invoke(const LibcCall& call, std::span<const Operand> operands, Returns returns,
                           KernelFunction* function, Arguments& arguments);

}  // namespace junkyard::checks
