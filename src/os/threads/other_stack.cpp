#include "os/threads/other_stack.h"

#include <sched.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <csignal>

#include "base/bits.h"
#include "os/files/file.h"
#include "os/sandbox/sandbox.h"
#include "os/signals/masks.h"
#include "os/system_call.h"

extern "C" [[gnu::visibility("hidden")]] void junkyard_switch_stack(void* argument,
                                                                    int (*function)(void*),
                                                                    void* top);

// The frame pointer leads back to the old stack, for a debugger as well.
asm(R"(
  .pushsection .text.junkyard_switch_stack, "ax", %progbits
  .balign 16
  .globl junkyard_switch_stack
  .hidden junkyard_switch_stack
  .type junkyard_switch_stack, %function
junkyard_switch_stack:
  .cfi_startproc
)"
#if defined(__x86_64__)
    R"(
  push %rbp
  .cfi_def_cfa_offset 16
  .cfi_offset %rbp, -16
  mov %rsp, %rbp
  .cfi_def_cfa_register %rbp
  mov %rdx, %rsp
  call *%rsi
  leave
  .cfi_def_cfa %rsp, 8
  ret
)"
#else
    R"(
  stp x29, x30, [sp, -16]!
  .cfi_def_cfa_offset 16
  .cfi_offset x29, -16
  .cfi_offset x30, -8
  mov x29, sp
  .cfi_def_cfa_register x29
  mov sp, x2
  blr x1
  mov sp, x29
  ldp x29, x30, [sp], 16
  .cfi_def_cfa sp, 0
  ret
)"
#endif
    R"(
  .cfi_endproc
  .size junkyard_switch_stack, . - junkyard_switch_stack
  .popsection
)");

namespace junkyard::os {
namespace {

constexpr int kSideProcessFlags = CLONE_VM | CLONE_VFORK | CLONE_UNTRACED;

int invoke(void* work) {
  (*static_cast<FunctionRef<void()>*>(work))();
  return 0;
}

void* top_of(std::span<char> stack) {
  return pointer_to(round_down(address_of(stack.data()) + stack.size(), 16));
}

// After unshare(CLONE_NEWPID) the first child is the namespace's init, and once that has ended the
// host cannot fork any more.
bool next_child_would_be_init() {
  std::array<char, 1> target{};
  return read_link("/proc/thread-self/ns/pid_for_children", target) == -ENOENT &&
         read_link("/proc/thread-self/ns/pid", target) > 0;
}

// libc makes the first three calls, so system_call cannot refuse them. Without the last two, a
// child would be left behind.
bool sandbox_allows_children() {
  return sandbox_allows(SYS_clone, kSideProcessFlags) &&
         sandbox_allows(SYS_clone, CLONE_VM | CLONE_VFORK | SIGCHLD) && sandbox_allows(SYS_exit) &&
         sandbox_allows(SYS_wait4) && sandbox_allows(SYS_kill, 1, SIGKILL);
}

}  // namespace

void call_on_stack(std::span<char> stack, FunctionRef<void()> work) {
  junkyard_switch_stack(&work, invoke, top_of(stack));
}

bool call_in_side_process(std::span<char> stack, FunctionRef<void()> work) {
  if (!sandbox_allows_children() || next_child_would_be_init()) return false;
  const SignalsBlocked blocked;
  const int host_errno = errno;
  const pid_t child = clone(invoke, top_of(stack), kSideProcessFlags, &work);
  errno = host_errno;
  if (child < 0) return false;
  while (system_call(SYS_wait4, child, nullptr, __WCLONE, nullptr) == -EINTR) {
  }
  return true;
}

}  // namespace junkyard::os
