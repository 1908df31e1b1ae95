// Prints a checksum of one of its own functions.
#include <stdio.h>

__attribute__((noinline)) static unsigned sum_of(const unsigned char* bytes, size_t size) {
  unsigned sum = 0;
  for (size_t index = 0; index < size; ++index) sum = sum * 31 + bytes[index];
  return sum;
}

__attribute__((noinline)) static int first_letter(char** words) {
  return words[0][0] + words[0][1];
}

int main(int argc, char** argv) {
  printf("%x\n", sum_of((const unsigned char*)first_letter, 15 + argc));
  return first_letter(argv) == 0;
}
