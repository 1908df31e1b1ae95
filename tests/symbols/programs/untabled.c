// Bugs beneath code that the test builds without .eh_frame, or that is generated here.
#define _GNU_SOURCE
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#define KEPT __attribute__((noinline))

static const char* scene;
static volatile int work;

static int is(const char* name) {
  return strcmp(scene, name) == 0;
}

KEPT void innermost(void) {
  char* volatile block = malloc(8);
  if (is("crash")) {
    block = NULL;
    *block = 1;
  }
  free(block);
  free(block);
  ++work;
}

KEPT void middle(void) {
  volatile char room[40000];
  room[0] = 1;
  innermost();
  work += room[0];
}

KEPT void first_caller(void) {
  middle();
  work += 1;
}

KEPT void second_caller(void) {
  middle();
  work += 2;
}

KEPT void handler(int signal) {
  first_caller();
  work += signal;
}

// Generated code that keeps a frame pointer, and calls its argument.
KEPT void through_generated_code(void) {
#if defined(__x86_64__)
  // push %rbp; mov %rsp,%rbp; sub $64,%rsp; call *%rdi; leave; ret
  static const unsigned char code[] = {0x55, 0x48, 0x89, 0xe5, 0x48, 0x83,
                                       0xec, 0x40, 0xff, 0xd7, 0xc9, 0xc3};
#else
  // stp x29,x30,[sp,#-16]!; mov x29,sp; blr x0; ldp x29,x30,[sp],#16; ret
  static const unsigned code[] = {0xa9bf7bfd, 0x910003fd, 0xd63f0000, 0xa8c17bfd, 0xd65f03c0};
#endif
  char* page = mmap(NULL, sizeof code, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  memcpy(page, code, sizeof code);
  mprotect(page, sizeof code, PROT_READ | PROT_EXEC);
  __builtin___clear_cache(page, page + sizeof code);
  ((void (*)(void (*)(void)))page)(first_caller);
  ++work;
}

int main(int argc, char** argv) {
  volatile char password[] = "on-the-stack";
  scene = argc > 1 ? argv[1] : "";
  if (is("secret")) prctl(PR_SET_DUMPABLE, 0);
  if (is("generated")) {
    through_generated_code();
  } else if (is("signal")) {
    signal(SIGUSR1, handler);
    raise(SIGUSR1);
  } else if (is("loop")) {
    for (int round = 0; round < 2000; ++round) {
      first_caller();
      second_caller();
    }
  } else {
    first_caller();
  }
  return password[0] != 'o';
}
