// From outside, this malloc could be a wrapper. It is one only when there is an argument.
#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>

static _Alignas(16) char arena[1 << 16];
static size_t used;
static void* (*next_malloc)(size_t);

void* malloc(size_t size) {
  if (next_malloc != NULL) return next_malloc(size);
  void* block = arena + used;
  used += (size + 16) & ~(size_t)15;
  return block;
}

int main(int argc, char** argv) {
  (void)argv;
  if (argc > 1) *(void**)&next_malloc = dlsym(RTLD_NEXT, "malloc");
  void* volatile block = malloc(8);
  _exit(block == NULL);
}
