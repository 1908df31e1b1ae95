// Reads past a block in its constructor and in its one function.
#include <stdlib.h>

static volatile size_t size = 24;

__attribute__((noinline)) int read_past(void) {
  volatile unsigned char* block = calloc(1, size);
  const int value = block[size];
  free((void*)block);
  return value;
}

__attribute__((constructor)) static void on_load(void) {
  size += read_past() == 1;
}
