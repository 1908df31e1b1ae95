// Correct programs that a rewrite could disturb. Each prints what it would print without one.
#define _GNU_SOURCE
#include <execinfo.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <ucontext.h>
#include <unistd.h>

#include "support/scenario.h"

#define SEPARATE __attribute__((noinline))

typedef uint64_t HandWritten(uint64_t*);
HandWritten add_to_itself, pass_flags, keep_everything, hold_data, enter_unrolled, skip_lock,
    run_on, without_tables;

// Every check takes its slow path on this data.
static uint64_t* block_of_trip_bytes(void) {
  return memset(malloc(512), 0xf7, 512);
}

static void hand_written(void) {
  HandWritten* const functions[] = {add_to_itself,  pass_flags, keep_everything, hold_data,
                                    enter_unrolled, skip_lock,  run_on,          without_tables};
  for (size_t index = 0; index < sizeof functions / sizeof *functions; ++index) {
    uint64_t* words = block_of_trip_bytes();
    printf("%lx ", functions[index](words));
    memset(words, 0x81, 512);
    printf("%lx\n", functions[index](words));
    free(words);
  }
}

extern const char faulting_store[], after_store[], faulting_add[], after_add[], faulting_division[],
    after_division[];
static char* page;
static volatile int faults;

static void expect_fault(const ucontext_t* context, const char* instruction) {
  REQUIRE((const char*)context->uc_mcontext.gregs[REG_RIP] == instruction);
  ++faults;
}

static void skip_instruction(int signal, siginfo_t* info, void* argument) {
  ucontext_t* context = argument;
  greg_t* registers = context->uc_mcontext.gregs;
  if (signal == SIGFPE) {
    expect_fault(context, faulting_division);
    REQUIRE(info->si_addr == faulting_division);
    registers[REG_RIP] = (greg_t)after_division;
    return;
  }
  const char* const instruction = faults == 0 ? faulting_store : faulting_add;
  REQUIRE(info->si_addr == page && (registers[REG_ERR] & 2) == (faults == 0 ? 2 : 0));
  registers[REG_RIP] += (faults == 0 ? after_store : after_add) - instruction;
  REQUIRE((const char*)registers[REG_RIP] == (faults == 0 ? after_store : after_add));
  ++faults;
}

static void handle(int signal, void (*handler)(int, siginfo_t*, void*)) {
  const struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO};
  struct sigaction seen;
  REQUIRE(sigaction(signal, &action, NULL) == 0 && sigaction(signal, NULL, &seen) == 0 &&
          seen.sa_sigaction == handler);
}

// The labels are the starts of instructions that a handler compares its context with.
SEPARATE static void fault_three_times(void) {
  __asm__ volatile(
      "faulting_store: movl $1, (%0)\n after_store: stc; mov %0, %%rcx\n"
      "faulting_add: adcq (%%rcx), %%rax\n after_add: xor %%ecx, %%ecx\n"
      "faulting_division: div %%ecx\n after_division: test %%ecx, %%ecx; jz 1f; jmp *%%rcx\n 1:"
      :
      : "r"(page)
      : "rax", "rcx", "rdx", "memory", "cc");
}

static void known_faults(void) {
  page = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  handle(SIGSEGV, skip_instruction);
  handle(SIGFPE, skip_instruction);
  fault_three_times();
  printf("%d faults\n", faults);
}

static void open_page(int signal, siginfo_t* info, void* context) {
  (void)signal;
  (void)context;
  REQUIRE(info->si_addr == page + 8 && mprotect(page, 4096, PROT_READ | PROT_WRITE) == 0);
  ++faults;
}

static void write_barrier(void) {
  page = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  handle(SIGSEGV, open_page);
  *(volatile long*)(page + 8) += 5;
  printf("%d fault, value %d\n", faults, page[8]);
}

static void* volatile caller_of_loop;
static volatile int samples, whole_samples;

static void take_sample(int signal, siginfo_t* info, void* context) {
  (void)signal;
  (void)info;
  (void)context;
  void* frames[16];
  for (int index = backtrace(frames, 16); index-- > 0;)
    whole_samples += frames[index] == caller_of_loop;
  ++samples;
}

SEPARATE static void loop_until_sampled(volatile long* counter) {
  caller_of_loop = __builtin_return_address(0);
  const struct itimerval often = {{0, 200}, {0, 200}};
  setitimer(ITIMER_REAL, &often, NULL);
  while (samples < 50) *counter = 1;
  signal(SIGALRM, SIG_IGN);
}

static void profiled(void) {
  void* frame = NULL;
  backtrace(&frame, 1);
  handle(SIGALRM, take_sample);
  long* counter = malloc(sizeof *counter);
  loop_until_sampled(counter);
  free(counter);
  printf("%d stacks cut short\n", samples - whole_samples);
}

SEPARATE static int first_of(const int* numbers) {
  return numbers[0] + numbers[1] * numbers[2];
}

static void hooked(void) {
  static const unsigned char kReturnSeven[] = {0xb8, 7, 0, 0, 0, 0xc3};
  int* numbers = calloc(3, sizeof *numbers);
  int (*volatile const function)(const int*) = first_of;
  __asm__ volatile("" : : "r"(numbers) : "memory");
  printf("%d ", first_of(numbers));
  char* first_page = (char*)((uintptr_t)function & -4096);
  mlock(first_page, 4096);  // Locked pages are harder to restore.
  REQUIRE(mprotect(first_page, 8192, PROT_READ | PROT_WRITE | PROT_EXEC) == 0);
  memcpy((void*)function, kReturnSeven, sizeof kReturnSeven);
  __asm__ volatile("" : : "r"(numbers) : "memory");
  printf("%d\n", first_of(numbers));
  free(numbers);
}

static gregset_t suspended;
static volatile int switches;

// Sends the thread to pause(2) on one signal, and back to where it was on the next.
static void switch_threads(int signal, siginfo_t* info, void* argument) {
  (void)signal;
  (void)info;
  greg_t* registers = ((ucontext_t*)argument)->uc_mcontext.gregs;
  if (++switches % 2 == 0) {
    memcpy(registers, suspended, sizeof suspended);
    return;
  }
  memcpy(suspended, registers, sizeof suspended);
  registers[REG_RSP] = ((registers[REG_RSP] - 4096) & -16) - 8;
  registers[REG_RIP] = (greg_t)pause;
}

static void preempted(void) {
  volatile unsigned char* cells = calloc(2, 1);
  handle(SIGALRM, switch_threads);
  const struct itimerval often = {{0, 500}, {0, 500}};
  setitimer(ITIMER_REAL, &often, NULL);
  while (switches < 200) cells[1] = cells[0] = 1;
  signal(SIGALRM, SIG_IGN);
  printf("%d\n", cells[1]);
  free((void*)cells);
}

static void* use_little_stack(void* words) {
  return (void*)keep_everything(words);
}

static void small_stack(void) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  REQUIRE(pthread_attr_setstacksize(&attributes, PTHREAD_STACK_MIN) == 0);
  uint64_t* words = block_of_trip_bytes();
  // With PLANT_BUG, the registers must also survive a report.
  const int freed = getenv("PLANT_BUG") != NULL;
  void (*volatile const release)(void*) = free;
  if (freed) release(words);
  pthread_t thread;
  void* result = NULL;
  REQUIRE(pthread_create(&thread, &attributes, use_little_stack, words) == 0 &&
          pthread_join(thread, &result) == 0);
  printf("%p\n", result);
  if (!freed) release(words);
}

int main(int argc, char** argv) {
  static const struct Scenario kScenarios[] = {
      SCENARIO(hand_written), SCENARIO(known_faults), SCENARIO(write_barrier), SCENARIO(profiled),
      SCENARIO(hooked),       SCENARIO(preempted),    SCENARIO(small_stack),   {0}};
  return run_scenario(kScenarios, argc, argv);
}
