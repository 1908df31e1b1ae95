// Bugs whose first bad act is easy to lose. "GUILTY" marks the lines to name.
#include <sys/syscall.h>
#include <unistd.h>

#include "bugs/programs/bug.h"
#include "support/scenario.h"

static volatile size_t seen;
static volatile char byte;

static void read_before_strlen(void) {
  char* tag = make_filled_block(6, 0);
  byte = *(volatile char*)(tag + 6);  // GUILTY
  use(tag);
  seen = strlen(tag + 6);
}

static void stale_write_before_strlen(void) {
  char* text = make_filled_block(32, 0);
  char* volatile cursor = text + 4;
  use(realloc(text, 4096));
  *(volatile char*)cursor = 0;  // GUILTY
  use(NULL);
  seen = strlen(cursor);
}

static void read_before_second_free(void) {
  char* block = make_filled_block(32, 0);
  drop_block(block);
  byte = *(volatile char*)block;  // GUILTY
  drop_block(block);
}

static void read_before_write(void) {
  volatile char* block = make_filled_block(13, 0);
  byte = block[13];  // GUILTY
  block[13] = 1;
  drop_block((char*)block);
}

static void write_into_slack(void) {
  volatile char* block = make_filled_block(36, 0);
  block[44] = 1;  // GUILTY
  use(NULL);
}

static void distant_write(void) {
  volatile int* row = (int*)make_filled_block(24, 0);
  row[10000] = 1;  // GUILTY
}

static void null_call(void) {
  int (*volatile function)(void) = NULL;
  seen = function();  // GUILTY
}

// No wrapper checks this call, and the kernel answers a guard page with an error.
static void raw_system_call(void) {
  int ends[2];
  REQUIRE(pipe(ends) == 0);
  if (syscall(SYS_write, ends[1], make_filled_block(32, 1), 64) != 64) exit(3);
}

static void leak(void) {
  for (int count = 0; count < 10; ++count) use(make_filled_block(32, 1));
}

int main(int argc, char** argv) {
  static const struct Scenario scenarios[] = {
      SCENARIO(read_before_strlen),
      SCENARIO(stale_write_before_strlen),
      SCENARIO(read_before_second_free),
      SCENARIO(read_before_write),
      SCENARIO(write_into_slack),
      SCENARIO(distant_write),
      SCENARIO(null_call),
      SCENARIO(raw_system_call),
      SCENARIO(leak),
      {0},
  };
  return run_scenario(scenarios, argc, argv);
}
