#include <errno.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "filter.h"
#include "host.h"

// Blocks that stay allocated, without being leaks.
static void* volatile held[1024];

static void work(void) {
  for (unsigned i = 0; i < 2000; ++i) churn_deeply(i);
  free(keep(memset(keep(malloc(8 << 20)), 1, 8 << 20)));
  planted_bug();
}

// Started under a limit of 1 GiB, most of which the program wants for itself.
static void address_space(void) {
  work();
  pthread_join(start_thread(work), NULL);
  for (int round = 0; round < 4; ++round) {
    void* block = keep(calloc(1, 600 << 20));
    require(block != NULL, "600 MiB from the heap");
    free(block);
  }
  require(keep(malloc(1 << 30)) == NULL && errno == ENOMEM, "no more than the limit");
  work();
}

// Allocates until that fails, frees it all, and returns how much it was.
static size_t fill_and_free(size_t size) {
  void** last = NULL;
  size_t total = 0;
  for (void** block = NULL; (block = malloc(size)) != NULL; total += size) {
    *block = last;
    last = block;
  }
  while (last != NULL) {
    void** before = *last;
    free(last);
    last = before;
  }
  return total;
}

// Started under a limit of 256 MiB. What it has freed serves other sizes, and its own mappings.
static void phases(void) {
  for (size_t size = 1100; size < 100000; size *= 7) {
    require(fill_and_free(size) > 64 << 20, "freed memory serves the next size");
  }
  const size_t size = 32 << 20;
  char* own = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  require(own != MAP_FAILED, "freed memory serves mmap");
  planted_bug();
}

// As RDMA libraries do with the buffers that they register.
static void withheld_pages(void) {
  const size_t page = sysconf(_SC_PAGESIZE);
  for (size_t size = 1000, count = 0; size < 10000000; size *= 6) {
    char* block = held[count++] = malloc(size);
    const size_t before = (uintptr_t)block % page;
    require(madvise(block - before, before + size, MADV_DONTFORK) == 0, "madvise");
  }
  const pid_t child = fork();
  if (child == 0) exit(0);
  await_child(child);
  planted_bug();
}

static void locked_memory(void) {
  struct rlimit limit;
  getrlimit(RLIMIT_MEMLOCK, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_MEMLOCK, &limit);
  void* probe = mmap(NULL, 256 << 20, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  skip_unless(mlock2(probe, 256 << 20, MLOCK_ONFAULT) == 0, "leave to lock 256 MiB");
  munmap(probe, 256 << 20);
  churn(1);
  require(mlockall(MCL_CURRENT | MCL_FUTURE) == 0, "mlockall");
  work();
  char* cleared = held[0] = keep(calloc(1, 8 << 20));
  require(cleared[0] == 0 && cleared[4 << 20] == 0, "calloc clears locked pages");
  require(resident_bytes() < 256 << 20, "reserves are not made resident");
}

static void empty_root(void) {
  skip_unless(chroot(".") == 0 || (unshare(CLONE_NEWUSER) == 0 && chroot(".") == 0), "chroot");
  work();
}

static void usual_calls_only(void) {
  static const unsigned usual[] = {
      SYS_read,   SYS_write,  SYS_writev, SYS_close,          SYS_newfstatat,   SYS_fstat,
      SYS_brk,    SYS_mmap,   SYS_munmap, SYS_mprotect,       SYS_futex,        SYS_exit_group,
      SYS_getpid, SYS_gettid, SYS_tgkill, SYS_rt_sigprocmask, SYS_rt_sigaction, SYS_rt_sigreturn,
  };
  const int count = sizeof usual / sizeof *usual;
  struct sock_filter steps[32] = {load_field(offsetof(struct seccomp_data, nr))};
  for (int i = 0; i < count; ++i) steps[1 + i] = jump_if(usual[i], count - i, 0);
  steps[count + 1] = decide(SECCOMP_RET_ERRNO | EPERM);
  steps[count + 2] = decide(SECCOMP_RET_ALLOW);
  skip_unless(install_filter(steps, count + 3, 0) == 0, "seccomp");
  work();
}

// The kernel dumps the whole of each mapping that has been written to, unless it is marked "dd".
static size_t core_kib(void) {
  FILE* mappings = fopen("/proc/self/smaps", "r");
  size_t total = 0;
  size_t size = 0;
  size_t written = 0;
  for (char line[4200]; fgets(line, sizeof line, mappings) != NULL;) {
    sscanf(line, "Size: %zu", &size);
    sscanf(line, "Anonymous: %zu", &written);
    if (strncmp(line, "VmFlags:", 8) == 0 && !strstr(line, " dd") && written > 0) total += size;
  }
  fclose(mappings);
  return total;
}

static void core_size(void) {
  for (int i = 0; i < 1024; ++i) held[i] = memset(keep(malloc(64 << 10)), 1, 64 << 10);
  work();
  require(core_kib() >= 64 << 10, "a core with the data in it");
  require(core_kib() < 192 << 10, "a core of about the data's size");
}

const struct Scenario kScenarios[] = {
    {"none", work},
    {"address_space", address_space},
    {"phases", phases},
    {"withheld_pages", withheld_pages},
    {"locked_memory", locked_memory},
    {"empty_root", empty_root},
    {"usual_calls_only", usual_calls_only},
    {"core_size", core_size},
    {NULL, NULL},
};
