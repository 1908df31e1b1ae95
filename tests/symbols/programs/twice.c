// Frees a block twice. It first runs its argument, if any, as a shell command.
#include <stdlib.h>

static inline __attribute__((always_inline)) void* inlined_make(size_t size) {
  void* volatile block = malloc(size);
  return block;
}

static __attribute__((noinline)) void* local_make(size_t size) {
  void* volatile block = inlined_make(size);
  return block;
}

int main(int argc, char** argv) {
  void* volatile block = local_make(40 + argc);
  if (argc > 1 && system(argv[1]) != 0) return 3;
  free(block);
  free(block);
  return 0;
}
