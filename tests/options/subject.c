// Carries out its arguments in order, and prints what it sees of the allocator's settings.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <malloc.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#if defined(ONLY_DECLARED)
extern char* malloc_options;
#elif defined(INITIAL_FLAGS)
char* malloc_options = INITIAL_FLAGS;
#else
char* malloc_options;
#endif

void* _Znwm(size_t size) __attribute__((weak));

// Through these the compiler can neither warn of the bugs nor remove them.
static void* (*volatile allocate)(size_t) = malloc;
static void (*volatile release)(void*) = free;

// Runs before libc's constructor has set `environ`.
static int earliest_byte = -1;
static void allocate_early(int argc, char** argv, char** variables) {
  (void)variables;
  if (argc > 1 && strcmp(argv[1], "early") == 0) earliest_byte = *(unsigned char*)allocate(40);
}
__attribute__((section(".preinit_array"), used)) static void (*preinit)(int, char**,
                                                                        char**) = allocate_early;

static void early(void) {
  printf("%02x\n", earliest_byte);
}

static void fill(void) {
  unsigned char* block = allocate(200);
  memset(block, 1, 200);
  release(block);
  const unsigned char freed = block[100];
  block = allocate(200);
  printf("freed %02x new %02x\n", freed, block[100]);
}

static void move(void) {
  char* block = allocate(200);
  const uintptr_t before = (uintptr_t)block;
  puts((uintptr_t)realloc(block, 199) == before ? "stays" : "moves");
}

static void zero(void) {
  puts(allocate(0) == NULL ? "null" : "pointer");
}

static void exhaust(void) {
  puts(allocate(PTRDIFF_MAX) == NULL ? "null" : "pointer");
}

// Frees 256 pages, and says whether most of them stay resident.
static void cache(void) {
  enum { kBlocks = 256 };
  const size_t page = getauxval(AT_PAGESZ);
  void* blocks[kBlocks];
  for (int i = 0; i < kBlocks; ++i) blocks[i] = memset(allocate(page), 1, page);
  for (int i = 0; i < kBlocks; ++i) release(blocks[i]);
  int resident = 0;
  for (int i = 0; i < kBlocks; ++i) {
    unsigned char state = 0;
    if (mincore(blocks[i], page, &state) == 0) resident += state & 1;
  }
  puts(resident > kBlocks * 3 / 4 ? "kept" : "returned");
}

static void double_free(void) {
  void* block = allocate(1000);
  release(block);
  release(block);
}

static void overflow(void) {
  char* block = allocate(20);
  block[20] = 'x';
  release(block);
}

static void write_freed(void) {
  char* block = allocate(20);
  release(block);
  block[5] = 'x';
}

static void read_freed(void) {
  volatile char* block = allocate(20);
  release((void*)block);
  (void)block[5];
}

static void copy_too_much(void) {
  char copy[32];
  void* (*volatile copy_bytes)(void*, const void*, size_t) = memcpy;
  copy_bytes(copy, allocate(20), 21);
}

static void mismatch(void) {
  release(_Znwm(20));
}

static void leak(void) {
  for (int i = 0; i < 10; ++i) allocate(20);
}

// As programs do that set their title.
static void wipe_environment(void) {
  for (char** variable = environ; *variable != NULL; ++variable) {
    memset(*variable, 'x', strlen(*variable));
  }
}

// The library keeps clear of a filter that it knows of, so this goes around its prctl.
static void install_filter(struct sock_filter* rules, unsigned short count) {
  const struct sock_fprog filter = {count, rules};
  int (*libc_prctl)(int, ...) = NULL;
  *(void**)&libc_prctl = dlsym(dlopen("libc.so.6", RTLD_LAZY | RTLD_NOLOAD), "prctl");
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
      libc_prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) != 0) {
    exit(77);
  }
}

static void die_at_clone(void) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  install_filter(rules, sizeof rules / sizeof *rules);
}

static void die_at_madv_free(void) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_madvise, 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, MADV_FREE, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  install_filter(rules, sizeof rules / sizeof *rules);
}

static void secure(void) {
  puts(getauxval(AT_SECURE) != 0 ? "secure" : "ordinary");
}

static void inherited(void) {
  puts(getenv("MALLOC_CHECK_") != NULL ? "inherited" : "removed");
}

static const struct {
  const char* name;
  void (*action)(void);
} kActions[] = {
    {"early", early},
    {"fill", fill},
    {"move", move},
    {"zero", zero},
    {"exhaust", exhaust},
    {"cache", cache},
    {"double-free", double_free},
    {"overflow", overflow},
    {"write-freed", write_freed},
    {"read-freed", read_freed},
    {"copy-too-much", copy_too_much},
    {"mismatch", mismatch},
    {"leak", leak},
    {"wipe-environment", wipe_environment},
    {"die-at-clone", die_at_clone},
    {"die-at-madv-free", die_at_madv_free},
    {"secure", secure},
    {"inherited", inherited},
};

static int perform(char* argument) {
  int parameter = 0;
  int value = 0;
  if (strncmp(argument, "flags=", 6) == 0) {
    malloc_options = argument + 6;
    return 1;
  }
  if (sscanf(argument, "mallopt=%d,%d", &parameter, &value) == 2) {
    errno = EDOM;
    const int result = mallopt(parameter, value);
    printf("%d%s\n", result, errno == EDOM ? "" : " and errno");
    return 1;
  }
  for (size_t i = 0; i < sizeof kActions / sizeof *kActions; ++i) {
    if (strcmp(argument, kActions[i].name) != 0) continue;
    kActions[i].action();
    return 1;
  }
  return 0;
}

int main(int argc, char** argv) {
  setvbuf(stdout, NULL, _IONBF, 0);
  for (int i = 1; i < argc; ++i) {
    if (!perform(argv[i])) return 64;
  }
  return 0;
}
