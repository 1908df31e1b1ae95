// The code that a check calls. It keeps every register and the flags, and needs little stack.
#include <algorithm>

#include "checks/blocks/patterns.h"
#include "checks/tripwires/trip.h"
#include "checks/tripwires/tripwires.h"
#include "os/memory/pages.h"
#include "watch/retarget.h"

#if defined(__x86_64__)
#include <cpuid.h>

extern "C" {
[[gnu::visibility("hidden")]] void junkyard_slow_path();
// The bytes that xsave needs, or 0 on a processor that has only fxsave.
[[gnu::visibility("hidden")]] constinit uint64_t junkyard_xsave_size = 0;
}

// It builds a Trip, to which rbx then points. The unwind rules make the program's original
// instruction look like its caller. The mask 0xe7 stands for x87, SSE, AVX and AVX-512.
asm(R"(
  .pushsection .text.junkyard_slow_path, "ax", @progbits
  .balign 16
  .globl junkyard_slow_path
  .hidden junkyard_slow_path
  .type junkyard_slow_path, @function
junkyard_slow_path:
  .cfi_startproc
  .cfi_signal_frame
  .cfi_undefined %rip
  pushfq
  .irp name, r15, r14, r13, r12, r11, r10, r9, r8, rdi, rsi, rbp
  push %\name
  .endr
  push $0
  .irp name, rbx, rdx, rcx, rax
  push %\name
  .endr
  mov %rsp, %rbx
  .cfi_def_cfa %rbx, 272
  .cfi_offset %rbx, -248
  .cfi_offset %rip, -240
  and $-16, %rsp
  cld
  mov %rbx, %rdi
  call junkyard_must_report
  test %al, %al
  jnz 2f
1:
  .cfi_remember_state
  mov %rbx, %rsp
  .cfi_undefined %rip
  .irp name, rax, rcx, rdx, rbx, rsi, rbp, rsi, rdi, r8, r9, r10, r11
  pop %\name
  .endr
  add $32, %rsp
  popfq
  ret $128
2:
  .cfi_restore_state
  mov junkyard_xsave_size(%rip), %rax
  test %rax, %rax
  jz 3f
  sub %rax, %rsp
  and $-64, %rsp
  .irp offset, 512, 520, 528, 536, 544, 552, 560, 568
  movq $0, \offset(%rsp)
  .endr
  mov $0xe7, %eax
  xor %edx, %edx
  xsave64 (%rsp)
  mov %rbx, %rdi
  call junkyard_report_access
  mov $0xe7, %eax
  xor %edx, %edx
  xrstor64 (%rsp)
  jmp 1b
3:
  sub $512, %rsp
  fxsave64 (%rsp)
  mov %rbx, %rdi
  call junkyard_report_access
  fxrstor64 (%rsp)
  jmp 1b
  .cfi_endproc
  .size junkyard_slow_path, . - junkyard_slow_path
  .popsection
)");
#endif

namespace junkyard::checks {

static_assert(sizeof(Trip) + watch::kRedZoneBytes == 272, "the unwind rules above depend on it");

#if defined(__x86_64__)
static uint64_t xsave_size() {
  constexpr uint64_t kUpToAvx = 832;
  constexpr uint64_t kUpToAvx512 = 2688;
  constexpr unsigned kAvx512State = 0xe0;
  std::array<unsigned, 4> features{};
  __cpuid(1, features[0], features[1], features[2], features[3]);
  if ((features[2] & bit_OSXSAVE) == 0) return 0;
  unsigned enabled = 0;
  asm volatile("xgetbv" : "=a"(enabled) : "c"(0) : "edx");
  return (enabled & kAvx512State) != 0 ? kUpToAvx512 : kUpToAvx;
}
#endif

constinit TrippedHeap tripped_heap{};

uintptr_t arm_tripwires(const heap::Directory& directory, const Settings& settings) {
  tripped_heap = {&directory, &settings};
  // The usual checks can note the trip byte, but if that fills new blocks every store would trip.
  if (const int noted = settings.noted_byte;
      noted >= 0 && (noted != kTripByte || noted == settings.fill_byte)) {
    watch::test_only_loads_for(static_cast<uint8_t>(noted));
  }
#if defined(__x86_64__)
  junkyard_xsave_size = xsave_size();
  return reinterpret_cast<uintptr_t>(junkyard_slow_path);
#else
  return 0;
#endif
}

bool reopen_freed_page(const heap::Directory& directory, uintptr_t address) {
  if (!is_large_freed_block(directory, address)) return false;
  const uintptr_t page = round_down(address, os::page_size());
  if (!os::make_accessible(page, os::page_size())) return false;
  // Without volatile this would become a call of memset, which we would report.
  std::fill_n(pointer_to<volatile uint64_t>(page), os::page_size() / sizeof(uint64_t),
              word_of(kTripByte));
  return true;
}

}  // namespace junkyard::checks
