// Uses of unwritten bytes, and correct code that looks like them. "GUILTY" marks the lines to name.
#include <fcntl.h>
#include <stdint.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include "bugs/programs/bug.h"
#include "support/scenario.h"

static volatile int seen;

static void* fresh(size_t size) {
  void* block = make_block(size);
  use(block);
  return block;
}

SEPARATE void react(void) {
  seen = 1;
}

struct Job {
  int id;
  char grade;
  int level;
  double weight;
  unsigned flags;
};

static void quiet_branch(void) {
  struct Job* job = fresh(sizeof *job);
  job->id = 7;
  if (job->grade == 'A') react();  // GUILTY
}

// Outside a hunt, the three loads would share one test, which does not look at the middle one.
static void middle_field(void) {
  volatile long* row = fresh(3 * sizeof *row);
  row[0] = row[2] = 1;
  const long first = row[0];
  const long middle = row[1];  // GUILTY
  const long last = row[2];
  if (middle == first + last) react();
}

SEPARATE int level_of(const struct Job* job) {
  return job->level;  // GUILTY
}

static void branch_in_caller(void) {
  if (level_of(fresh(sizeof(struct Job))) > 0) react();
}

static void branch_after_call(void) {
  const struct Job* job = fresh(sizeof *job);
  register const int level = job->level;  // GUILTY
  fflush(stdout);
  if (level == 5) react();
}

static void replaced_by_call(void) {
  const struct Job* job = fresh(sizeof *job);
  int level = job->level;
  sscanf("4", "%d", &level);
  if (level == 5) react();
}

static void floating_point(void) {
  const struct Job* job = fresh(sizeof *job);
  if (job->weight * 2 > 1.5) react();  // GUILTY
}

static void one_flag(void) {
  const struct Job* job = fresh(sizeof *job);
  if (job->flags & 4) react();  // GUILTY
}

static void table_index(void) {
  static volatile int table[256];
  const unsigned char* bytes = fresh(16);
  seen = table[bytes[8]];  // GUILTY
}

static void large_block(void) {
  const int* numbers = fresh(4 << 20);
  if (numbers[900000] == 5) react();  // GUILTY
}

static void grown_block(void) {
  const int* numbers = realloc(make_filled_block(8, 1), 64);
  use((void*)numbers);
  if (numbers[3] == 5) react();  // GUILTY
}

static void compared_string(void) {
  if (strcmp(fresh(16), "admin") == 0) react();  // GUILTY
}

static char* half_written(void) {
  char* record = fresh(32);
  memset(record, 1, 4);
  return record;
}

static void written_out(void) {
  REQUIRE(write(open("/dev/null", O_WRONLY), half_written(), 32) == 32);  // GUILTY
}

static void sent(void) {
  int ends[2];
  REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
  struct iovec piece = {half_written(), 32};
  const struct msghdr message = {.msg_iov = &piece, .msg_iovlen = 1};
  REQUIRE(sendmsg(ends[0], &message, 0) == 32);  // GUILTY
}

static void streamed(void) {
  REQUIRE(fwrite(half_written(), 32, 1, fopen("/dev/null", "w")) == 1);  // GUILTY
}

static void printed(void) {
  const struct Job* job = fresh(sizeof *job);
  printf("%d\n", job->level);  // GUILTY
}

// The kernel does the copying, so no load of the program meets the heap.
static void positive_only(void) {
  int ends[2];
  int number = 0;
  const char* block = fresh(4);
  REQUIRE(pipe(ends) == 0 && write(ends[1], block, 2) == 2 && write(ends[1], block + 2, 2) == 2);
  REQUIRE(read(ends[0], &number, 4) == 4);
  puts(number > 0 ? "some" : "none");
}

static void padding(void) {
  struct Padded {
    char kind;
    long value;
  }* padded = fresh(sizeof *padded);
  padded->kind = 1;
  padded->value = 2;
  REQUIRE(write(open("/dev/null", O_WRONLY), padded, sizeof *padded) == sizeof *padded);
}

static void copied_struct(void) {
  struct Job* job = fresh(sizeof *job);
  job->id = 7;
  use(job);
  struct Job* copy = fresh(sizeof *copy);
  *copy = *job;
  use(copy);
  if (copy->id == 7) react();
}

struct Bits {
  unsigned low : 1;
  unsigned middle : 5;
  unsigned high : 2;
};

static void bit_fields(void) {
  for (volatile unsigned value = 0; value < 8; ++value) {
    struct Bits* one = fresh(sizeof *one);
    struct Bits* other = fresh(sizeof *other);
    one->low = value;
    other->high = value;
    use(NULL);
    if (one->low) react();
    if (other->high > 1) react();
  }
}

static void data_like_junk(void) {
  volatile int* numbers = fresh(64);
  for (volatile int byte = 0; byte < 256; ++byte) {
    memset((void*)numbers, byte, 64);
    if (numbers[3] == 5) react();
  }
}

static void random_data(void) {
  unsigned char* byte = fresh(1);
  for (int count = 0; count < 20000; ++count) {
    REQUIRE(getrandom(byte, 1, 0) == 1);
    if (*byte == 5) react();
  }
}

// An optimiser may compile `valid && value == 3` like this.
static void tested_before_its_flag(void) {
#if defined(__x86_64__)
  int* maybe = fresh(8);
  maybe[1] = 0;
  __asm__ volatile("cmpl $3, (%0); jne 1f; cmpl $0, 4(%0); je 1f; ud2; 1:"
                   :
                   : "a"(maybe)
                   : "memory", "cc");
#endif
}

static void sparse_blocks(void) {
  for (int count = 0; count < 1000; ++count) {
    char* block = fresh(count % 2 ? 64 << 20 : 8 << 20);
    block[0] = 1;
    drop_block(block);
  }
}

static void growing_buffer(void) {
  char* buffer = NULL;
  for (size_t size = 256; size < 16 << 20; size += 256) {
    buffer = realloc(buffer, size);
    buffer[size - 1] = 1;
    use(buffer);
  }
}

static void hangs_on_zeros(void) {
  const char* fill = strstr(getenv("JUNKYARD_OPTIONS"), "fill=0");
  drop_block(fresh(8));
  if (fill != NULL) pause();
}

int main(int argc, char** argv) {
  static const struct Scenario scenarios[] = {
      SCENARIO(quiet_branch),     SCENARIO(middle_field),
      SCENARIO(branch_in_caller), SCENARIO(floating_point),
      SCENARIO(one_flag),         SCENARIO(branch_after_call),
      SCENARIO(replaced_by_call), SCENARIO(table_index),
      SCENARIO(large_block),      SCENARIO(grown_block),
      SCENARIO(written_out),      SCENARIO(sent),
      SCENARIO(compared_string),  SCENARIO(streamed),
      SCENARIO(printed),          SCENARIO(positive_only),
      SCENARIO(padding),          SCENARIO(copied_struct),
      SCENARIO(bit_fields),       SCENARIO(data_like_junk),
      SCENARIO(random_data),      SCENARIO(tested_before_its_flag),
      SCENARIO(sparse_blocks),    SCENARIO(growing_buffer),
      SCENARIO(hangs_on_zeros),   {0},
  };
  return run_scenario(scenarios, argc, argv);
}
