// Mistakes that land in the heap, but in no block.
#include "support/scenario.h"

static void (*volatile const release)(void*) = free;

// Each of these writes is the only finding for its block, however often the slot is used again.
static void far_writes(void) {
  static const size_t kSizes[] = {1, 9, 32, 64, 100, 400, 496, 1036, 5000, 70001};
  int writes = 0;
  for (size_t index = 0; index < sizeof kSizes / sizeof *kSizes; ++index) {
    for (size_t beyond = 8; beyond < 16; ++beyond, ++writes) {
      char* block = malloc(kSizes[index]);
      ((volatile char*)block)[kSizes[index] + beyond] = 0;
      release(block);
      for (int again = 0; again < 3; ++again) release(malloc(kSizes[index]));
    }
  }
  printf("%d\n", writes);
}

// Only the check at exit can see this write into the next slot.
static void far_write_in_kept_block(void) {
  static volatile char* volatile block;
  block = malloc(208);
  block[216] = 0;
}

static void free_unused_slot(void) {
  char* first = malloc(200);
  char* second = malloc(200);
  release(second + 100 * (second - first));
}

int main(int argc, char** argv) {
  static const struct Scenario kScenarios[] = {
      SCENARIO(far_writes), SCENARIO(far_write_in_kept_block), SCENARIO(free_unused_slot), {0}};
  return run_scenario(kScenarios, argc, argv);
}
