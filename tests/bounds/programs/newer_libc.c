// Stands in for glibc 2.38, so that its new functions can be tested on an older one.
#include <stddef.h>

// NOLINTBEGIN: these are libc's names.
size_t strlcpy(char* to, const char* from, size_t size) {
  size_t length = 0;
  for (; from[length] != 0; ++length) {
    if (length + 1 < size) to[length] = from[length];
  }
  if (size != 0) to[length < size ? length : size - 1] = 0;
  return length;
}

size_t strlcat(char* to, const char* from, size_t size) {
  size_t kept = 0;
  while (kept < size && to[kept] != 0) ++kept;
  return kept + strlcpy(to + kept, from, size - kept);
}

// It knows only the binary numbers that C23 added.
long __isoc23_strtol(const char* text, char** end, int base) {
  long number = 0;
  for (text += 2; *text == '0' || *text == '1'; ++text) number = 2 * number + (*text - '0');
  if (end != NULL) *end = (char*)text;
  return number;
}
// NOLINTEND
