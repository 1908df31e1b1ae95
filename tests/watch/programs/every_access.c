// Makes each form of access at each offset near the ends of a block, in a child of its own, and
// prints those for which the verdict is wrong. Run it so that a finding aborts.
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

// NOLINTBEGIN(bugprone-macro-parentheses): assembly code cannot have them.
#define FORM(name, code)                                                           \
  __attribute__((noinline)) static void name(char* place) {                        \
    __asm__ volatile(code                                                          \
                     : "+D"(place)                                                 \
                     :                                                             \
                     : "rax", "rcx", "rsi", "r12", "r13", "xmm0", "cc", "memory"); \
  }
// NOLINTEND(bugprone-macro-parentheses)

FORM(load_1, "movb (%%rdi), %%al")
FORM(load_2, "movzwl (%%rdi), %%eax")
FORM(load_4, "mov %%rdi, %%r13; movl (%%r13), %%eax")
FORM(load_8, "lea 1000(%%rdi), %%r12; movq -1000(%%r12), %%rax")
FORM(load_16, "movups (%%rdi), %%xmm0")
FORM(load_32, "vmovups (%%rdi), %%ymm0; vzeroupper")
FORM(load_64, "vmovups (%%rdi), %%zmm0; vzeroupper")
FORM(load_indexed, "mov $3, %%r12d; movl -12(%%rdi,%%r12,4), %%eax")
FORM(store_1, "movb $1, (%%rdi)")
FORM(store_8, "movq %%rax, (%%rdi)")
FORM(store_16, "movups %%xmm0, (%%rdi)")
FORM(atomic_4, "lock incl (%%rdi)")
FORM(with_live_flags, "stc; mov %%rdi, %%rcx; adcw (%%rcx), %%ax")
FORM(after_compare, "cmp %%rax, %%rcx; movb (%%rdi), %%al; sete %%cl")
FORM(three_fields, "movq %%rax, 8(%%rdi); movq %%rax, (%%rdi); movq %%rax, 16(%%rdi)")
FORM(fields_of_33, "movups %%xmm0, (%%rdi); movb 16(%%rdi), %%al; movups %%xmm0, 17(%%rdi)")
FORM(fields_with_live_flags, "stc; mov %%rdi, %%rcx; adcb (%%rcx), %%al; adcb 1(%%rcx), %%al")
FORM(moving_base, "movb (%%rdi), %%al; inc %%rdi; movb (%%rdi), %%al")
FORM(skipped_field, "movb (%%rdi), %%al; xor %%eax, %%eax; jz 1f; movb 8(%%rdi), %%al; 1:")
FORM(entered_midway, "xor %%eax, %%eax; jz 1f; movb 8(%%rdi), %%al; 1: movb (%%rdi), %%al")
FORM(across_a_gap, "movb (%%rdi), %%al; movb 16(%%rdi), %%al; movb 33(%%rdi), %%al")
FORM(fill_12, "mov $3, %%ecx; rep stosl")
FORM(fill_downwards, "add $4, %%rdi; mov $5, %%ecx; std; rep stosb; cld")
FORM(copy_7, "mov %%rdi, %%rsi; lea -64(%%rsp), %%rdi; mov $7, %%ecx; rep movsb")
FORM(load_string, "mov %%rdi, %%rsi; lodsw")
FORM(fill_nothing, "xor %%ecx, %%ecx; rep stosq")
FORM(prefetch, "prefetcht0 (%%rdi); nopl (%%rdi); lea (%%rdi), %%rax")
FORM(masked_load, "vpxor %%xmm0, %%xmm0, %%xmm0; vmaskmovps (%%rdi), %%xmm0, %%xmm0")

struct Form {
  const char* name;
  void (*access)(char*);
  long size;
  bool may_be_partial;
  bool supported;
};

static bool is_reported(const struct Form* form, char* block, long offset, bool freed) {
  const pid_t child = fork();
  if (child == 0) {
    if (freed) free(block);
    form->access(block + offset);
    // This ending skips the check of the heap, which would find a write after the fact.
    syscall(SYS_exit_group, 0);
  }
  int status = 0;
  if (waitpid(child, &status, 0) != child || (status != 0 && WTERMSIG(status) != SIGABRT)) abort();
  return status != 0;
}

static int try_form(const struct Form* form, long size) {
  char* block = calloc(1, size);
  const long width = form->size;
  const long offsets[] = {-24,      -16,  -width,           1 - width,
                          -1,       0,    size - width,     size - width + 1,
                          size - 1, size, size + 16 - width};
  int tried = 0;
  for (size_t index = 0; index < sizeof offsets / sizeof *offsets; ++index, ++tried) {
    const long offset = offsets[index];
    if (offset < -32) continue;
    const bool overlaps = offset < size && offset + width > 0;
    const bool partial =
        form->may_be_partial && overlaps && (uintptr_t)(block + offset) % width == 0;
    const bool bad = width != 0 && (offset < 0 || offset + width > size) && !partial;
    if (is_reported(form, block, offset, false) != bad) {
      printf("%s at %ld of %ld: %s\n", form->name, offset, size,
             bad ? "missed" : "falsely reported");
    }
  }
  if (size >= width && is_reported(form, block, size - width, true) != (width != 0)) {
    printf("%s in a freed block of %ld: wrong\n", form->name, size);
  }
  free(block);
  return tried;
}

// The first and the last access lie in two blocks that are as close as blocks can be.
static void try_the_gap_between_blocks(void) {
  enum { kSize = 208, kGap = 32 };
  const struct Form form = {.access = across_a_gap};
  char* lower = calloc(1, kSize);
  char* upper = calloc(1, kSize);
  if (upper != lower + kSize + kGap) puts("the blocks are no neighbours");
  if (!is_reported(&form, lower, kSize - 1, false)) puts("the gap between blocks: missed");
  free(lower);
  free(upper);
}

int main(int argc, char** argv) {
  const bool avx = __builtin_cpu_supports("avx");
#define ROW(name, size, may_be_partial, supported) \
  { #name, name, size, may_be_partial, supported }
  const struct Form forms[] = {
      ROW(load_1, 1, false, true),
      ROW(load_2, 2, false, true),
      ROW(load_4, 4, true, true),
      ROW(load_8, 8, true, true),
      ROW(load_16, 16, true, true),
      ROW(load_32, 32, true, avx),
      ROW(load_64, 64, true, __builtin_cpu_supports("avx512f")),
      ROW(load_indexed, 4, true, true),
      ROW(store_1, 1, false, true),
      ROW(store_8, 8, false, true),
      ROW(store_16, 16, false, true),
      ROW(atomic_4, 4, false, true),
      ROW(with_live_flags, 2, false, true),
      ROW(after_compare, 1, false, true),
      ROW(three_fields, 24, false, true),
      ROW(fields_of_33, 33, false, true),
      ROW(fields_with_live_flags, 2, false, true),
      ROW(moving_base, 2, false, true),
      ROW(skipped_field, 1, false, true),
      ROW(entered_midway, 1, false, true),
      ROW(fill_12, 12, false, true),
      ROW(fill_downwards, 5, false, true),
      ROW(copy_7, 7, false, true),
      ROW(load_string, 2, false, true),
      ROW(fill_nothing, 0, false, true),
      ROW(prefetch, 0, false, true),
      ROW(masked_load, 0, false, avx),
  };
  int tried = 0;
  setvbuf(stdout, NULL, _IONBF, 0);
  for (int argument = 1; argument < argc; ++argument) {
    for (size_t index = 0; index < sizeof forms / sizeof *forms; ++index) {
      if (forms[index].supported) tried += try_form(&forms[index], atol(argv[argument]));
    }
  }
  try_the_gap_between_blocks();
  return tried == 0;
}
