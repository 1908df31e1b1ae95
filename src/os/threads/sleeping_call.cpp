#include "os/threads/sleeping_call.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <csetjmp>
#include <csignal>
#include <optional>

#include "base/text.h"
#include "os/files/proc.h"
#include "os/loader/modules.h"
#include "os/memory/peek.h"
#include "os/signals/fault.h"
#include "os/signals/masks.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

#if defined(__x86_64__)

constexpr size_t kInstructionSize = 2;

long call_result(const ucontext_t& context) {
  return context.uc_mcontext.gregs[REG_RAX];
}

void set_call_result(ucontext_t& context, long result) {
  context.uc_mcontext.gregs[REG_RAX] = result;
}

void rewind(ucontext_t& context, uintptr_t number, uintptr_t /*first_argument*/) {
  context.uc_mcontext.gregs[REG_RAX] = static_cast<greg_t>(number);
  context.uc_mcontext.gregs[REG_RIP] -= kInstructionSize;
}

// For a call that began after we looked. glibc makes it with "mov $number, %eax", up to two
// reloads of an argument from the stack, and "syscall".
std::optional<uintptr_t> number_in_code(uintptr_t pc) {
  using Code = std::array<uint8_t, 17>;
  const auto bytes = peek<Code>(pc - sizeof(Code));
  if (!bytes) return std::nullopt;
  const uint8_t* end = bytes->data() + bytes->size() - kInstructionSize;
  if (end[0] != 0x0f || end[1] != 0x05) return std::nullopt;
  for (int reloads = 0; reloads < 2; ++reloads) {
    const bool reload = end[-4] == 0x8b && (end[-3] & 0xc7) == 0x44 && end[-2] == 0x24;
    if (reload) end -= end[-5] == 0x48 ? 5 : 4;
  }
  if (end[-5] != 0xb8 || end[-2] != 0 || end[-1] != 0) return std::nullopt;
  return end[-4] | end[-3] << 8;
}

#elif defined(__aarch64__)

constexpr size_t kInstructionSize = 4;

long call_result(const ucontext_t& context) {
  return static_cast<long>(context.uc_mcontext.regs[0]);
}

void set_call_result(ucontext_t& context, long result) {
  context.uc_mcontext.regs[0] = static_cast<uint64_t>(result);
}

void rewind(ucontext_t& context, uintptr_t /*number*/, uintptr_t first_argument) {
  context.uc_mcontext.regs[0] = first_argument;
  context.uc_mcontext.pc -= kInstructionSize;
}

// The number is still in its register, but the result has replaced the first argument.
std::optional<uintptr_t> number_in_code(uintptr_t /*pc*/) {
  return std::nullopt;
}

#endif

// Then the call has to fail after all: the program may be waiting for just that.
bool handler_is_due(const ucontext_t& context) {
  const uint64_t pending = pending_signals();
  for (int signal = 1; signal <= 64; ++signal) {
    if ((pending & signal_bit(signal)) == 0 || sigismember(&context.uc_sigmask, signal) == 1) {
      continue;
    }
    KernelAction action;
    if (exchange_action(signal, nullptr, &action) && action.has_handler()) return true;
  }
  return false;
}

// Where this thread went back to sleep inside the handler.
struct Resumption {
  jmp_buf jump;
};
constinit thread_local Resumption* resumption = nullptr;

bool interrupts_resumed_sleep(const ucontext_t& context) {
  constexpr size_t kLargestFrame = 1024;
  return resumption != nullptr &&
         address_of(resumption) + kRedZone - stack_pointer(context) < kLargestFrame &&
         own_module().range.contains(instruction_pointer(context));
}

[[noreturn, gnu::noinline]] void return_to_resumed_sleep() {
  _longjmp(resumption->jump, 1);
}

// After a stop and a continue, a thread sleeps in restart_syscall. The kernel forgets what that is
// to restart when a handler returns, so the handler has to finish the sleep itself. The handler of
// a later scan jumps back here, so that the frames do not pile up.
[[gnu::noinline]] void finish_restarted_sleep(ucontext_t& context) {
  Resumption here{};
  resumption = &here;
  _setjmp(here.jump);
  system_call(SYS_rt_sigprocmask, SIG_SETMASK, &context.uc_sigmask, nullptr, sizeof(uint64_t));
  set_call_result(context, unchecked_system_call(SYS_restart_syscall, {}));
  resumption = nullptr;
}

}  // namespace

// The line is "running", or the number, six arguments, the stack pointer and the pc.
SleepingCall SleepingCall::of_thread(pid_t thread) {
  FixedText<48> path;
  SleepingCall call;
  for_each_line(path.format("/proc/self/task/{}/syscall", thread).c_str(), [&](auto line) {
    const auto take_hexadecimal = [&] {
      std::string_view field = take_field(line);
      field.remove_prefix(std::min<size_t>(2, field.size()));
      return parse_number(field, 16);
    };
    call.number_ = parse_number(take_field(line), 10);
    call.first_argument_ = take_hexadecimal();
    for (int argument = 1; argument < 6; ++argument) take_field(line);
    call.sp_ = take_hexadecimal();
    call.pc_ = take_hexadecimal();
  });
  return call;
}

bool SleepingCall::interrupted_in(const ucontext_t& context) const {
  // The kernel has already gone back if it restarts the call itself.
  const uintptr_t pc = instruction_pointer(context);
  return stack_pointer(context) == sp_ && (pc == pc_ || pc == pc_ - kInstructionSize);
}

void SleepingCall::repeat_if_failed(ucontext_t& context) const {
  if (call_result(context) != -EINTR) return;
  const uintptr_t pc = instruction_pointer(context);
  const auto number = pc == pc_ && stack_pointer(context) == sp_ ? number_ : number_in_code(pc);
  if (handler_is_due(context)) return;
  if (interrupts_resumed_sleep(context)) return_to_resumed_sleep();
  // An interrupted close has closed the descriptor.
  if (!number || *number == SYS_close) return;
  if (*number == SYS_restart_syscall) return finish_restarted_sleep(context);
  rewind(context, *number, first_argument_);
}

}  // namespace junkyard::os
