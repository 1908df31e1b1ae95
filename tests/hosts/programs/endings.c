// Programs that do not end by returning from main. With DAMAGE in the environment, each leaves a
// damaged block of 10 bytes and a leak of 77 behind.
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "host.h"

size_t junkyard_find_leaks(void) __attribute__((weak));

static char* volatile damaged;

static __attribute__((noinline)) void wipe_stack(void) {
  char stale[16384];
  keep(memset(stale, 0, sizeof stale));
}

static __attribute__((noinline)) void misbehave(void) {
  if (getenv("DAMAGE") == NULL) return;
  keep(malloc(77));
  damaged = malloc(10);
  damaged[10] = 1;
  churn(1);
  wipe_stack();
}

static void idle(void) {
  for (;;) pause();
}

static void by_exit(void) {
  char* volatile held = malloc(30);
  misbehave();
  keep(held);
  _exit(3);
}

static void by_quick_exit(void) {
  misbehave();
  quick_exit(3);
}

static void by_system_call(void) {
  misbehave();
  syscall(SYS_exit_group, 3);
}

static void by_signal(int number) {
  char* volatile held = malloc(30);
  signal(number, SIG_DFL);
  misbehave();
  kill(getpid(), number);
  keep(held);
  require(false, "the signal ends the process");
}

static void by_term(void) {
  by_signal(SIGTERM);
}

static void by_int(void) {
  by_signal(SIGINT);
}

static void by_hup(void) {
  by_signal(SIGHUP);
}

static void by_term_from_thread(void) {
  pthread_join(start_thread(by_term), NULL);
}

static void raise_again(int number) {
  raise(number);
}

static void by_one_shot_handler(void) {
  const struct sigaction action = {.sa_handler = raise_again, .sa_flags = SA_RESETHAND};
  sigaction(SIGTERM, &action, NULL);
  misbehave();
  raise(SIGTERM);
}

static void exit_at_once(int number) {
  _exit(number == SIGTERM ? 3 : 1);
}

static void by_handler_on_small_stack(void) {
  static char memory[32768];
  sigaltstack(&(stack_t){.ss_sp = memory, .ss_size = sizeof memory}, NULL);
  const struct sigaction action = {.sa_handler = exit_at_once, .sa_flags = SA_ONSTACK};
  sigaction(SIGTERM, &action, NULL);
  misbehave();
  raise(SIGTERM);
}

// The signal comes twice, as from timeout(1), and mostly finds a thread inside the allocator.
static void busy_server(void) {
  misbehave();
  start_thread(idle);
  start_background(churn);
  if (vfork() == 0) {
    execl("/bin/sh", "sh", "-c", "kill $PPID; kill $PPID 2>/dev/null", NULL);
    _exit(1);
  }
  for (;;) free(keep(malloc(20000)));
}

static int status_of_worker(void (*work)(void)) {
  const pid_t child = fork();
  if (child == 0) work();
  int status = 0;
  require(waitpid(child, &status, 0) == child, "waitpid");
  return status;
}

static void exit_quietly(void) {
  churn(2);
  _exit(0);
}

static void terminate_quietly(void) {
  churn(2);
  raise(SIGTERM);
}

static void innocent_workers(void) {
  misbehave();
  require(status_of_worker(exit_quietly) == 0, "_exit");
  require(status_of_worker(terminate_quietly) == SIGTERM, "SIGTERM");
  planted_bug();
}

static void guilty_worker(void) {
  require(WEXITSTATUS(status_of_worker(by_exit)) == 3, "_exit");
}

static void exit_from_thread(void) {
  pthread_join(start_thread(by_exit), NULL);
}

static void guilty_thread_of_worker(void) {
  churn(1);
  require(WEXITSTATUS(status_of_worker(exit_from_thread)) == 3, "_exit");
}

static void guilty_raw_child(void) {
  const pid_t child = _Fork();
  if (child == 0) by_exit();
  require(waitpid(child, NULL, 0) == child, "waitpid");
}

static void failed_vfork(void) {
  misbehave();
  const pid_t child = vfork();
  if (child == 0) _exit(0);
  await_child(child);
  _exit(3);
}

static void as_daemon(void) {
  int ends[2];
  require(pipe(ends) == 0, "pipe");
  if (fork() == 0) {
    misbehave();
    require(daemon(1, 1) == 0, "daemon");
    exit(0);
  }
  close(ends[1]);
  char byte = 0;
  require(read(ends[0], &byte, 1) == 0, "the daemon ends");
}

static void crash(void) {
  dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
  *(volatile char*)keep(NULL) = 1;
}

static void death_test(void) {
  require(WTERMSIG(status_of_worker(crash)) == SIGSEGV, "the child crashes");
  planted_bug();
}

static void sees_default_dispositions(void) {
  const int numbers[] = {SIGHUP, SIGINT, SIGTERM};
  for (int i = 0; i < 3; ++i) {
    struct sigaction action;
    sigaction(numbers[i], NULL, &action);
    printf("%d %x\n", action.sa_handler == SIG_DFL, action.sa_flags);
    signal(numbers[i], SIG_DFL);
    require(signal(numbers[i], SIG_IGN) == SIG_DFL, "signal returns the default");
    raise(numbers[i]);
  }
  planted_bug();
}

static void sleep_in_poll(void) {
  require(poll(NULL, 0, 300) == 0, "poll sleeps to its end");
}

static void sleep_in_nanosleep(void) {
  require(nanosleep(&(struct timespec){0, 300000000}, NULL) == 0, "nanosleep sleeps to its end");
}

static void stopped_and_continued(void) {
  const pid_t child = fork();
  if (child == 0) {
    const pthread_t sleepers[] = {start_thread(sleep_in_poll), start_thread(sleep_in_nanosleep)};
    churn(1);
    usleep(30000);
    raise(SIGSTOP);
    usleep(30000);
    for (int scan = 0; scan < 50 && junkyard_find_leaks != NULL; ++scan) junkyard_find_leaks();
    for (int i = 0; i < 2; ++i) pthread_join(sleepers[i], NULL);
    _exit(0);
  }
  require(waitpid(child, NULL, WUNTRACED) == child && kill(child, SIGCONT) == 0, "a stop");
  await_child(child);
}

const struct Scenario kScenarios[] = {
    {"by_exit", by_exit},
    {"by_quick_exit", by_quick_exit},
    {"by_system_call", by_system_call},
    {"by_term", by_term},
    {"by_int", by_int},
    {"by_hup", by_hup},
    {"by_term_from_thread", by_term_from_thread},
    {"by_one_shot_handler", by_one_shot_handler},
    {"by_handler_on_small_stack", by_handler_on_small_stack},
    {"busy_server", busy_server},
    {"innocent_workers", innocent_workers},
    {"guilty_worker", guilty_worker},
    {"guilty_thread_of_worker", guilty_thread_of_worker},
    {"guilty_raw_child", guilty_raw_child},
    {"failed_vfork", failed_vfork},
    {"as_daemon", as_daemon},
    {"death_test", death_test},
    {"sees_default_dispositions", sees_default_dispositions},
    {"stopped_and_continued", stopped_and_continued},
    {NULL, NULL},
};
