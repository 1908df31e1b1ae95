// Each argument is a step: most cut the process off from the outside, and some are bugs.
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "../../hosts/programs/filter.h"

enum { kNotAllowedHere = 77 };

static int answer_open_with(unsigned action) {
  struct sock_filter steps[] = {load_field(offsetof(struct seccomp_data, nr)),
                                jump_if(SYS_openat, 0, 1), decide(action),
                                decide(SECCOMP_RET_ALLOW)};
  return install_filter(steps, 4, 0);
}

static void free_twice(void) {
  void* volatile block = malloc(10);
  free(block);
  free(block);
}

// Leaks from one line, by a different stack for each path.
static void descend(unsigned path, int depth) {
  if (depth == 0) {
    void* volatile block = malloc(24);
    block = NULL;
    (void)block;
  } else if (path & 1) {  // NOLINT(bugprone-branch-clone): the return addresses differ.
    descend(path >> 1, depth - 1);
  } else {
    descend(path >> 1, depth - 1);
  }
}

// Only the child goes on. The parent succeeds, whatever becomes of the child.
static void go_on_in_child(void) {
  if (fork() == 0) return;
  wait(NULL);
  _exit(0);
}

static int take_step(const char* step) {
  const struct rlimit none = {0, 0};
  if (strcmp(step, "chroot") == 0) return chroot(".");
  if (strcmp(step, "nobody") == 0) return setuid(65534);
  if (strcmp(step, "no-files") == 0) return setrlimit(RLIMIT_NOFILE, &none);
  if (strcmp(step, "no-size") == 0) return setrlimit(RLIMIT_FSIZE, &none);
  if (strcmp(step, "open-fails") == 0) return answer_open_with(SECCOMP_RET_ERRNO | EPERM);
  if (strcmp(step, "open-kills") == 0) return answer_open_with(SECCOMP_RET_KILL_PROCESS);
  if (strcmp(step, "daemon") == 0) return daemon(1, 0);
  if (strcmp(step, "fork") == 0) go_on_in_child();
  if (strcmp(step, "free-twice") == 0) free_twice();
  if (strcmp(step, "crash") == 0) *(volatile int*)(size_t)(step[0] - 'c') = 1;
  if (strcmp(step, "leaks") == 0) {
    for (unsigned path = 0; path < 256; ++path) descend(path, 8);
  }
  if (strcmp(step, "run-block") == 0) ((void (*)(void))(size_t)calloc(1, 16))();
  return 0;
}

int main(int argc, char** argv) {
  for (int index = 1; index < argc; ++index) {
    if (take_step(argv[index]) != 0) return kNotAllowedHere;
  }
  return 0;
}
