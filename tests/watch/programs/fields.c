// Touches three fields of a block in a row. The second is past its end, and so is the third.
#include <stdlib.h>

__attribute__((noinline)) static void misbehave(volatile long* row) {
  row[0] = 1;
  row[1];
  row[2] = 3;
}

int main(void) {
  long* volatile row = malloc(sizeof *row);
  misbehave(row);
  free(row);
}
