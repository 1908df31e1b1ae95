#include "os/signals/fault.h"

#include <array>

namespace junkyard::os {
namespace {

using RegisterName = std::array<char, 4>;

#if defined(__x86_64__)
// In the order of gregs.
constexpr std::array<RegisterName, 15> kRegisterNames{{
    {"r8"},
    {"r9"},
    {"r10"},
    {"r11"},
    {"r12"},
    {"r13"},
    {"r14"},
    {"r15"},  //
    {"rdi"},
    {"rsi"},
    {"rbp"},
    {"rbx"},
    {"rdx"},
    {"rax"},
    {"rcx"},
}};
#else
constexpr auto kRegisterNames = [] {
  std::array<RegisterName, 31> names{};
  for (size_t index = 0; index < names.size(); ++index) {
    const auto tens = static_cast<char>('0' + index / 10);
    const auto units = static_cast<char>('0' + index % 10);
    names[index] = index < 10 ? RegisterName{'x', units} : RegisterName{'x', tens, units};
  }
  return names;
}();
#endif

}  // namespace

Range saved_registers(const ucontext_t& context) {
#if defined(__x86_64__)
  return {address_of(&context), address_of(&context.uc_mcontext.fpregs)};
#else
  constexpr size_t kVectorBytes = 16 + 32 * 16;
  return {address_of(&context), address_of(context.uc_mcontext.__reserved) + kVectorBytes};
#endif
}

uintptr_t lowest_used_address(const ucontext_t& context) {
  constexpr size_t kLargestSignalFrame = 64 * kKiB;
  const uintptr_t sp = stack_pointer(context);
  return sp - address_of(&context) < kLargestSignalFrame ? address_of(&context) : sp - kRedZone;
}

size_t general_register_count() {
  return kRegisterNames.size();
}

std::string_view general_register_name(size_t index) {
  return kRegisterNames[index].data();
}

#if defined(__x86_64__)

FaultAccess fault_access(const ucontext_t& context) {
  constexpr greg_t kPageFault = 14;
  constexpr greg_t kWriteBit = 1 << 1;
  constexpr greg_t kFetchBit = 1 << 4;
  if (context.uc_mcontext.gregs[REG_TRAPNO] != kPageFault) return FaultAccess::kUnknown;
  const greg_t error = context.uc_mcontext.gregs[REG_ERR];
  if ((error & kFetchBit) != 0) return FaultAccess::kExecute;
  return (error & kWriteBit) != 0 ? FaultAccess::kWrite : FaultAccess::kRead;
}

uintptr_t instruction_pointer(const ucontext_t& context) {
  return context.uc_mcontext.gregs[REG_RIP];
}

uintptr_t stack_pointer(const ucontext_t& context) {
  return context.uc_mcontext.gregs[REG_RSP];
}

uintptr_t general_register(const ucontext_t& context, size_t index) {
  return context.uc_mcontext.gregs[index];
}

#else

FaultAccess fault_access(const ucontext_t& context) {
  constexpr uint64_t kInstructionAbort = 0x20;
  constexpr uint64_t kDataAbort = 0x24;
  constexpr uint64_t kWriteBit = 1 << 6;
  // The syndrome register is one of a list of records that ends with an empty one.
  const auto& records = context.uc_mcontext.__reserved;
  for (size_t offset = 0; offset + sizeof(esr_context) <= sizeof records;) {
    const auto* record = reinterpret_cast<const esr_context*>(&records[offset]);
    if (record->head.size == 0) break;
    if (record->head.magic == ESR_MAGIC) {
      const uint64_t exception_class = (record->esr >> 26) & 0x3f;
      if (exception_class == kInstructionAbort) return FaultAccess::kExecute;
      if (exception_class != kDataAbort) break;
      return (record->esr & kWriteBit) != 0 ? FaultAccess::kWrite : FaultAccess::kRead;
    }
    offset += record->head.size;
  }
  return FaultAccess::kUnknown;
}

uintptr_t instruction_pointer(const ucontext_t& context) {
  return context.uc_mcontext.pc;
}

uintptr_t stack_pointer(const ucontext_t& context) {
  return context.uc_mcontext.sp;
}

uintptr_t general_register(const ucontext_t& context, size_t index) {
  return context.uc_mcontext.regs[index];
}

#endif

}  // namespace junkyard::os
