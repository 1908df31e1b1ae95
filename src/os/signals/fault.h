#pragma once

#include <ucontext.h>

#include <csignal>
#include <cstdint>
#include <string_view>

#include "base/bits.h"

// What the kernel and the processor say about a signal, above all a SIGSEGV or SIGBUS.
namespace junkyard::os {

enum class FaultAccess : uint8_t { kUnknown, kRead, kWrite, kExecute };

// False for a signal that a process sent.
inline bool raised_by_kernel(const siginfo_t& info) {
  return info.si_code > 0;
}

// False where x86-64 keeps the address to itself: one that is not canonical, or not aligned for a
// vector instruction.
inline bool has_fault_address(const siginfo_t& info) {
  return raised_by_kernel(info) && info.si_code != SI_KERNEL;
}

FaultAccess fault_access(const ucontext_t& context);
uintptr_t instruction_pointer(const ucontext_t& context);
uintptr_t stack_pointer(const ucontext_t& context);

// A function may use this many bytes beneath the stack pointer.
inline constexpr size_t kRedZone = 128;
// The part of the context that the kernel has filled in.
Range saved_registers(const ucontext_t& context);
// Where the interrupted stack's contents begin. If the handler runs on the same stack, they include
// the vector registers, which lie above the context.
uintptr_t lowest_used_address(const ucontext_t& context);

// The registers that may hold a pointer, without those two.
size_t general_register_count();
uintptr_t general_register(const ucontext_t& context, size_t index);
std::string_view general_register_name(size_t index);

}  // namespace junkyard::os
