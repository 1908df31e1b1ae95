// Calls what glibc 2.38 added. The last three calls are wrong.
#include <stddef.h>

// NOLINTBEGIN: libc's headers may lack these, or give them other names.
void* malloc(size_t);
void* memcpy(void*, const void*, size_t);
size_t strlcpy(char*, const char*, size_t);
size_t strlcat(char*, const char*, size_t);
long __isoc23_strtol(const char*, char**, int);

int main(void) {
  char* p = malloc(6);
  if (strlcpy(p, "0b1", 99) != 3 || strlcat(p, "0111", 6) != 7) return 2;
  if (__isoc23_strtol(p, NULL, 0) != 5) return 3;
  strlcpy(malloc(4), "four", 5);
  strlcat(p, "1", 99);
  return __isoc23_strtol(memcpy(malloc(3), "0b1", 3), NULL, 0) != 1;
}
// NOLINTEND
