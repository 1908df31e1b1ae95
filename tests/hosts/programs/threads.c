#include <limits.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host.h"

static void* allocate_once(void* unused) {
  // The first threads together free more than any quarantine holds.
  free(keep(malloc(1000)));
  return unused;
}

static void start_and_end_threads(int count) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 256 << 10);
  pthread_t threads[20];
  for (; count > 0; count -= 20) {
    for (int i = 0; i < 20; ++i) {
      require(pthread_create(&threads[i], &attributes, allocate_once, NULL) == 0, "a thread");
    }
    for (int i = 0; i < 20; ++i) pthread_join(threads[i], NULL);
  }
}

static void many(void) {
  start_and_end_threads(repeats(30000));
  const size_t before = resident_bytes();
  start_and_end_threads(repeats(70000));
  require(resident_bytes() < before + (4 << 20), "flat memory");
  pthread_join(start_thread(planted_bug), NULL);
}

static void* work_on_small_stack(void* unused) {
  char used[2048];
  keep(memset(used, 1, sizeof used));
  for (unsigned i = 0; i < 200; ++i) churn_deeply(i);
  snprintf(used, sizeof used, "%s %d", "formatted", 1);
  planted_bug();
  keep(used);
  return unused;
}

static void small_stack(void) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  require(pthread_attr_setstacksize(&attributes, PTHREAD_STACK_MIN) == 0, "the stack size");
  pthread_t thread;
  require(pthread_create(&thread, &attributes, work_on_small_stack, NULL) == 0, "a thread");
  pthread_join(thread, NULL);
}

static void* batch[1000];
static pthread_barrier_t turn;

static void free_batches(void) {
  for (int round = 0; round < repeats(60); ++round) {
    pthread_barrier_wait(&turn);
    for (int i = 0; i < 1000; ++i) free(batch[i]);
    pthread_barrier_wait(&turn);
  }
  planted_bug();
}

// 60 MB pass from one thread to the other.
static void remote_frees(void) {
  const size_t before = resident_bytes();
  pthread_barrier_init(&turn, NULL, 2);
  const pthread_t consumer = start_thread(free_batches);
  for (int round = 0; round < repeats(60); ++round) {
    for (int i = 0; i < 1000; ++i) batch[i] = memset(malloc(500 + i), 1, 500 + i);
    pthread_barrier_wait(&turn);
    pthread_barrier_wait(&turn);
  }
  require(resident_bytes() < before + (30 << 20), "memory is reused");
  pthread_join(consumer, NULL);
}

static volatile sig_atomic_t signals_left;

static void use_whole_heap(int signal) {
  free(keep(malloc(signal)));
  mallinfo2();
  if (--signals_left > 0) ualarm(5 + signals_left % 16, 0);
}

// glibc deadlocks here. While signals come, this thread allocates only in their handler.
static void interrupted_fork(void) {
  pthread_t other;
  require(pthread_create(&other, NULL, allocate_once, NULL) == 0, "pthread_create");
  pthread_join(other, NULL);
  signal(SIGALRM, use_whole_heap);
  for (int i = 0; i < 1500; ++i) {
    signals_left = 200;
    ualarm(20, 0);
    const pid_t child = fork();
    if (child == 0) _exit(0);
    await_child(child);
  }
  signal(SIGALRM, SIG_IGN);
}

const struct Scenario kScenarios[] = {
    {"interrupted_fork", interrupted_fork}, {"many", many}, {"small_stack", small_stack},
    {"remote_frees", remote_frees},         {NULL, NULL},
};
