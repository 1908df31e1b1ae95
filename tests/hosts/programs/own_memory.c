// Programs that look at their own address space, code and faults.
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>
#include <unistd.h>

#include "host.h"

static void idle(void) {
  for (;;) pause();
}

// As a conservative collector or a core dumper does.
static void reads_mappings(void) {
  start_thread(idle);
  for (unsigned i = 0; i < 200; ++i) churn(i);
  free(keep(malloc(2 << 20)));
  FILE* maps = fopen("/proc/self/maps", "r");
  size_t pages = 0;
  for (char line[4200]; fgets(line, sizeof line, maps) != NULL;) {
    uintptr_t begin = 0;
    uintptr_t end = 0;
    char modes[8];
    require(sscanf(line, "%lx-%lx %7s", &begin, &end, modes) == 3, "a line of maps");
    for (; strcmp(modes, "rw-p") == 0 && begin < end; begin += 4096, ++pages) {
      (void)*(volatile char*)begin;
    }
  }
  fclose(maps);
  require(pages > 0, "some pages");
  planted_bug();
}

static volatile uintptr_t tagged[16];

static void tagged_pointers(void) {
  for (uintptr_t i = 0; i < 16; ++i) tagged[i] = (uintptr_t)malloc(50) | (0x1111 * i) << 48;
  planted_bug();
}

static __attribute__((noinline)) void poke(volatile char* place) {
  *place = 1;
}

static void checksums_code(void) {
  const unsigned char* code = keep((void*)churn);
  unsigned sum = 0;
  for (int i = 0; i < 64; ++i) sum = sum * 31 + code[i];
  churn(1);
  printf("%x\n", sum);
  planted_bug();
}

static sigjmp_buf after_fault;
static volatile uintptr_t fault_pc;

static void note_fault(int signal, siginfo_t* info, void* raw_context) {
  const ucontext_t* context = raw_context;
#if defined(__x86_64__)
  fault_pc = context->uc_mcontext.gregs[REG_RIP];
#else
  fault_pc = context->uc_mcontext.pc;
#endif
  require(signal == SIGSEGV && info->si_addr == (void*)8, "the fault's address");
  siglongjmp(after_fault, 1);
}

// As a virtual machine does, to tell its own null checks from crashes.
static void knows_fault_pc(void) {
  const struct sigaction action = {.sa_sigaction = note_fault, .sa_flags = SA_SIGINFO};
  sigaction(SIGSEGV, &action, NULL);
  if (sigsetjmp(after_fault, 1) == 0) poke(keep((void*)8));
  require(fault_pc - (uintptr_t)poke < 32, "the fault's pc");
  planted_bug();
}

const struct Scenario kScenarios[] = {
    {"reads_mappings", reads_mappings},
    {"tagged_pointers", tagged_pointers},
    {"checksums_code", checksums_code},
    {"knows_fault_pc", knows_fault_pc},
    {NULL, NULL},
};
