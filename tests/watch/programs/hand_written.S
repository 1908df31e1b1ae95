// Correct functions of the kinds that only people write. Each takes a pointer to 64 words.
  .text
#define FUNCTION(name) .globl name; .type name, @function; .balign 16; name: .cfi_startproc
#define END(name) .cfi_endproc; .size name, . - name

// The carry lives across loads, stores and a counting branch.
FUNCTION(add_to_itself)
  mov $64, %ecx
  clc
1:
  mov (%rdi), %rax
  adc (%rdi), %rax
  mov %rax, (%rdi)
  lea 8(%rdi), %rdi
  loop 1b
  jrcxz 2f
  ud2
2:
  adc $0, %rax
  ret
END(add_to_itself)

// Flags go into a call and come out of it.
FUNCTION(flip_carry)
  mov (%rdi), %rdx
  cmc
  mov 8(%rdi), %rdx
  ret
END(flip_carry)

FUNCTION(pass_flags)
  xor %eax, %eax
  mov 16(%rdi), %rdx
  call flip_carry
  mov 24(%rdi), %rdx
  setc %al
  stc
  mov 16(%rdi), %rdx
  call flip_carry
  adc %eax, %eax
  ret
END(pass_flags)

// It keeps values below the stack pointer and in every scratch register.
FUNCTION(keep_everything)
  movq $1, -128(%rsp)
  movq $2, -8(%rsp)
  mov $4, %ecx
  mov $8, %edx
  mov $16, %esi
  mov $32, %r8d
  mov $64, %r9d
  mov $128, %r10d
  mov $256, %r11d
  movq %r11, %xmm0
  movq %r10, %xmm15
  mov $512, %eax
  cmpb $0, (%rdi)
  .irp term, -128(%rsp), -8(%rsp), %rcx, %rdx, %rsi, %r8, %r9, %r10, %r11
  add \term, %rax
  .endr
  paddq %xmm15, %xmm0
  movq %xmm0, %rdx
  add %rdx, %rax
  ret
END(keep_everything)

// Its constant looks like a load after a call, and lies inside its unwind entry.
FUNCTION(hold_data)
  mov (%rdi), %rdx
  lea 1f(%rip), %rax
  mov 4(%rax), %rax
  ret
1:
  mov (%rax), %rax
  call *%rax
  mov 0x11223344(%rax), %rax
  ret
END(hold_data)

// It jumps into an unrolled loop by arithmetic.
FUNCTION(enter_unrolled)
  xor %eax, %eax
  lea 1f(%rip), %rdx
  add $4, %rdx
  jmp *%rdx
1:
  add 8(%rdi), %rax
  add 16(%rdi), %rax
  add 24(%rdi), %rax
  ret
END(enter_unrolled)

// It skips a prefix.
FUNCTION(skip_lock)
  cmpq $0, (%rdi)
  jne 1f
  lock
1:
  incq 8(%rdi)
  mov 8(%rdi), %rax
  ret
END(skip_lock)

// It runs on into the next function, which code without unwind tables also enters part-way.
FUNCTION(run_on)
  mov (%rdi), %rax
END(run_on)
  .cfi_startproc
  add 8(%rdi), %rax
2:
  add 16(%rdi), %rax
  ret
  .cfi_endproc

  .globl without_tables
without_tables:
  mov $7, %eax
  jmp 2b

  .section .note.GNU-stack, "", @progbits
