// Programs that confine themselves.
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "filter.h"
#include "host.h"

enum { kNobody = 65534, kMiB = 1 << 20 };

static void work(void) {
  for (unsigned i = 0; i < 1000; ++i) churn_deeply(i);
  char* large = keep(memset(keep(malloc(kMiB / 4)), 1, kMiB / 4));
  free(keep(realloc(large, kMiB)));
  planted_bug();
}

// Allows what glibc needs for a program that allocates and prints, and kills for anything else.
static void allow_only_the_usual(unsigned flags) {
  static const unsigned usual[] = {
      SYS_read,    SYS_write,  SYS_close,  SYS_brk,        SYS_mmap,           SYS_munmap,
      SYS_mremap,  SYS_futex,  SYS_exit,   SYS_exit_group, SYS_getrandom,      SYS_mprotect,
      SYS_madvise, SYS_getpid, SYS_gettid, SYS_tgkill,     SYS_rt_sigprocmask, SYS_clock_gettime,
  };
  // With SPARTAN, the calls after the first 11 are forbidden too.
  const int count = getenv("SPARTAN") != NULL ? 11 : sizeof usual / sizeof *usual;
  struct sock_filter steps[32] = {load_field(offsetof(struct seccomp_data, nr))};
  for (int i = 0; i < count; ++i) steps[1 + i] = jump_if(usual[i], count - i, 0);
  steps[count + 1] = decide(SECCOMP_RET_KILL_PROCESS);
  steps[count + 2] = decide(SECCOMP_RET_ALLOW);
  setvbuf(stdout, NULL, _IONBF, 0);
  skip_unless(install_filter(steps, count + 3, flags) == 0, "seccomp");
}

static void kill_for(unsigned number) {
  struct sock_filter steps[] = {
      load_field(offsetof(struct seccomp_data, nr)),
      jump_if(number, 0, 1),
      decide(SECCOMP_RET_KILL_PROCESS),
      decide(SECCOMP_RET_ALLOW),
  };
  const struct sock_fprog program = {4, steps};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  skip_unless(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0, "seccomp");
}

static void allow_list_first(void) {
  allow_only_the_usual(0);
  work();
}

static void allow_list_later(void) {
  for (unsigned i = 0; i < 1000; ++i) churn(i);
  allow_list_first();
}

static atomic_int threads_at_work;

static void churn_small(unsigned round) {
  static _Thread_local bool counted;
  free(keep(malloc(round % 300)));
  if (!counted) ++threads_at_work;
  counted = true;
}

static void allow_list_among_threads(void) {
  start_background(churn_small);
  // A thread makes unusual calls when it starts.
  while (threads_at_work < 2) usleep(100);
  allow_only_the_usual(SECCOMP_FILTER_FLAG_TSYNC);
  work();
  stop_background();
}

static void lenient_filter(void) {
  kill_for(SYS_process_madvise);
  kill_for(SYS_process_vm_readv);
  work();
}

static void forbid_mmap(void) {
  kill_for(SYS_mmap);
}

// A filter binds only the thread that installs it.
static void filter_in_other_thread(void) {
  pthread_join(start_thread(forbid_mmap), NULL);
  work();
  pthread_join(start_thread(work), NULL);
}

static void filter_in_vfork_child(void) {
  const pid_t child = vfork();
  if (child == 0) {
    forbid_mmap();
    _exit(0);
  }
  await_child(child);
  work();
}

static void rejected_filter(void) {
  struct sock_filter steps[] = {decide(SECCOMP_RET_KILL_PROCESS), load_field(0)};
  require(install_filter(steps, 2, 0) < 0, "a filter must end in a decision");
  require(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, NULL) < 0, "a filter must exist");
  work();
}

static void filter_then_exec(void) {
  kill_for(SYS_membarrier);
  kill_for(SYS_process_madvise);
  kill_for(SYS_prctl);
  char path[4096] = "";
  require(readlink("/proc/self/exe", path, sizeof path - 1) > 0, "/proc/self/exe");
  execl(path, path, "none", NULL);
  require(false, "exec");
}

static void libseccomp(void) {
  void* library = dlopen("libseccomp.so.2", RTLD_NOW);
  skip_unless(library != NULL, "libseccomp");
  void* (*init)(uint32_t) = plugin_symbol(library, "seccomp_init");
  int (*add_rule)(void*, uint32_t, int, unsigned, ...) = plugin_symbol(library, "seccomp_rule_add");
  int (*load)(void*) = plugin_symbol(library, "seccomp_load");
  void (*release)(void*) = plugin_symbol(library, "seccomp_release");
  void* filter = init(SECCOMP_RET_ALLOW);
  const int forbidden[] = {SYS_membarrier, SYS_process_madvise, SYS_prctl, SYS_sysinfo};
  for (int i = 0; i < 4; ++i) add_rule(filter, SECCOMP_RET_TRAP, forbidden[i], 0);
  skip_unless(load(filter) == 0, "seccomp");
  release(filter);
  work();
}

// Only read, write and exit are left, so glibc could not grow its heap either.
static void strict_mode(void) {
  churn(1);
  skip_unless(prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT) == 0, "strict seccomp");
  churn(1);
  planted_bug();
  syscall(SYS_exit, 0);
}

static void crash_in_allow_list(void) {
  allow_only_the_usual(0);
  *(volatile char*)keep(NULL) = 1;
}

static void terminated_in_allow_list(void) {
  allow_only_the_usual(0);
  raise(SIGTERM);
}

static void pid_namespace(void) {
  skip_unless(unshare(CLONE_NEWPID) == 0, "namespaces");
  const pid_t child = fork();
  if (child != 0) {
    await_child(child);
    return;
  }
  skip_unless(unshare(CLONE_NEWNS) == 0 && mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) == 0 &&
                  mount("proc", "/proc", "proc", 0, NULL) == 0,
              "a private /proc");
  // The first process of a namespace does not die of a signal that it does not handle.
  raise(SIGTERM);
  const pid_t worker = fork();
  worker == 0 ? work() : await_child(worker);
  _exit(0);
}

static void read_only_root(void) {
  skip_unless(unshare(CLONE_NEWNS) == 0 && mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) == 0 &&
                  mount(NULL, "/", NULL, MS_REMOUNT | MS_BIND | MS_RDONLY, NULL) == 0,
              "a mount namespace");
  work();
}

static void other_user(void) {
  skip_unless(geteuid() == 0 && setgid(kNobody) == 0 && setuid(kNobody) == 0, "another user");
  work();
}

static void set_limit(int resource, rlim_t value) {
  skip_unless(setrlimit(resource, &(struct rlimit){value, value}) == 0, "setrlimit");
}

static void no_descriptors(void) {
  set_limit(RLIMIT_NOFILE, 0);
  work();
}

// The output may be a file, so a parent without the limit passes it on.
static void no_file_size(void) {
  int ends[2];
  require(pipe(ends) == 0, "pipe");
  const pid_t child = fork();
  if (child == 0) {
    dup2(ends[1], STDERR_FILENO);
    set_limit(RLIMIT_FSIZE, 0);
    work();
    _exit(0);
  }
  close(ends[1]);
  char text[4096];
  for (ssize_t size = 0; (size = read(ends[0], text, sizeof text)) > 0;) {
    require(write(STDERR_FILENO, text, size) == size, "write");
  }
  await_child(child);
}

// In both, a report would raise a signal that the filter does not let anyone discard.
static void allow_list_with_full_file(void) {
  dup2(fileno(tmpfile()), STDERR_FILENO);
  set_limit(RLIMIT_FSIZE, 0);
  allow_list_first();
  _exit(0);
}

static void allow_list_with_broken_pipe(void) {
  int ends[2];
  require(pipe(ends) == 0 && close(ends[0]) == 0, "pipe");
  dup2(ends[1], STDERR_FILENO);
  allow_list_first();
}

static bool is_locked(const void* place) {
  // The kernel refuses to invalidate locked pages.
  void* page = (char*)place - (uintptr_t)place % sysconf(_SC_PAGESIZE);
  return msync(page, 1, MS_INVALIDATE) != 0 && errno == EBUSY;
}

static void lock_under_limit(void) {
  set_limit(RLIMIT_MEMLOCK, 8 * kMiB);
  skip_unless(geteuid() != 0 || setuid(kNobody) == 0, "another user");
  for (int round = 0; round < 500; ++round) free(keep(malloc(20000)));
  char* before = keep(malloc(100));
  char* large = keep(malloc(16 * kMiB));
  require(mlockall(MCL_CURRENT) != 0 && errno == ENOMEM, "too much cannot be locked");
  free(large);
  require(mlockall(MCL_CURRENT | MCL_FUTURE) == 0, "mlockall");
  require(is_locked(before) && is_locked(&before) && is_locked(kScenarios), "old memory is locked");
  // More than the limit passes through the quarantine.
  for (int round = 0; round < 500; ++round) free(keep(malloc(20000)));
  work();
  for (size_t size = 10; size <= kMiB; size *= 10) {
    char* block = keep(malloc(size));
    require(block != NULL && is_locked(block), "new blocks are locked");
    free(block);
  }
  void* own = mmap(NULL, 2 * kMiB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  require(own != MAP_FAILED && is_locked(own), "the limit leaves room for the program");
  require(keep(malloc(16 * kMiB)) == NULL, "the limit still holds");
  require(munlockall() == 0 && !is_locked(before), "munlockall");
  large = keep(malloc(16 * kMiB));
  require(large != NULL && !is_locked(large), "the limit is gone");
  free(large);
  free(before);
}

const struct Scenario kScenarios[] = {
    {"none", work},
    {"allow_list_first", allow_list_first},
    {"allow_list_later", allow_list_later},
    {"allow_list_among_threads", allow_list_among_threads},
    {"lenient_filter", lenient_filter},
    {"filter_in_other_thread", filter_in_other_thread},
    {"filter_in_vfork_child", filter_in_vfork_child},
    {"rejected_filter", rejected_filter},
    {"filter_then_exec", filter_then_exec},
    {"libseccomp", libseccomp},
    {"strict_mode", strict_mode},
    {"crash_in_allow_list", crash_in_allow_list},
    {"terminated_in_allow_list", terminated_in_allow_list},
    {"pid_namespace", pid_namespace},
    {"read_only_root", read_only_root},
    {"other_user", other_user},
    {"no_descriptors", no_descriptors},
    {"no_file_size", no_file_size},
    {"allow_list_with_full_file", allow_list_with_full_file},
    {"allow_list_with_broken_pipe", allow_list_with_broken_pipe},
    {"lock_under_limit", lock_under_limit},
    {NULL, NULL},
};
