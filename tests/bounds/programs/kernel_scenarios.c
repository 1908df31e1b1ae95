// System calls and locks at the edge of what is allowed, and beyond it.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <poll.h>
#include <pthread.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/scenario.h"

// NOLINTBEGIN: libc is used to its limits, and beyond, on purpose.
static char data[9000] = "0123456789abcdefghijklmnopqrstuv";
static int ends[2];

static int file_of(size_t size) {
  const int file = memfd_create("file", 0);
  REQUIRE(pwrite(file, data, size, 0) == size);
  return file;
}

static int socket_with(int type, size_t size) {
  REQUIRE(socketpair(AF_UNIX, type, 0, ends) == 0 && write(ends[1], data, size) == size);
  return ends[0];
}

static void* freed(size_t size) {
  void* block = malloc(size);
  free(block);
  return block;
}

static void input_ends_with_the_block(void) {
  char* p = calloc(1, 32);
  REQUIRE(read(file_of(32), p, 100) == 32 && memcmp(p, data, 32) == 0);
  char first[2];
  const struct iovec pieces[] = {{first, 2}, {p, 100}};
  REQUIRE(readv(file_of(34), pieces, 2) == 34 && first[1] == '1' && memcmp(p, data + 2, 32) == 0);
  char name[64];
  struct msghdr header = {name, sizeof name, (struct iovec*)pieces + 1, 1, .msg_flags = -1};
  REQUIRE(recvmsg(socket_with(SOCK_DGRAM, 20), &header, 0) == 20 && memcmp(p, data, 20) == 0);
  REQUIRE(header.msg_flags == 0 && header.msg_namelen < sizeof name && p[20] == data[22]);
  REQUIRE(recv(ends[0], p, 100, MSG_DONTWAIT) == -1 && errno == EAGAIN);
}

static void untouched_arguments(void) {
  void* gone = freed(256);
  const int events = epoll_create1(0);
  const int socket = socket_with(SOCK_STREAM, 1);
  REQUIRE(stat("/dev/null/none", gone) == -1 && ioctl(file_of(1), TIOCGWINSZ, gone) == -1);
  REQUIRE(epoll_ctl(events, EPOLL_CTL_DEL, socket, gone) == -1 && errno == ENOENT);
  REQUIRE(epoll_wait(events, gone, 9, 0) == 0 && poll(gone, 0, 0) == 0);
  REQUIRE(writev(socket, gone, 0) == 0 && writev(socket, gone, -1) == -1);
  REQUIRE(readv(socket, (struct iovec[]){{data, 1}, {gone, 9}}, 2) == 1);
  REQUIRE(fcntl(socket, F_GETFD, gone) == 0 && getgroups(0, gone) >= 0);
  REQUIRE(select(4096, calloc(1, sizeof(fd_set)), NULL, NULL, &(struct timeval){}) == 0);
  // The request is declared with a long. Not every file system knows it.
  ioctl(open(".", O_RDONLY), FS_IOC_GETFLAGS, malloc(sizeof(int)));
}

#define FAULTS(call) REQUIRE((call) == -1 && errno == EFAULT)

static void wild_pointers(void) {
  const size_t page = getpagesize();
  char* protected = valloc(page);
  char* const bad[] = {NULL, (char*)8, (char*)-4096, protected,
                       mmap(NULL, page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)};
  if (mprotect(protected, page, PROT_NONE) != 0) abort();
  for (size_t index = 0; index < sizeof bad / sizeof *bad; ++index) {
    void* p = bad[index];
    const int socket = socket_with(SOCK_DGRAM, 1);
    FAULTS(writev(socket, p, 2));
    FAULTS(writev(socket, &(struct iovec){p, 9}, 1));
    FAULTS(sendmsg(socket, p, 0));
    FAULTS(sendmsg(socket, &(struct msghdr){.msg_iov = p, .msg_iovlen = 1}, 0));
    FAULTS(recvmmsg(socket, p, 1, 0, NULL));
    FAULTS(getsockname(socket, malloc(16), p));
    FAULTS(open(p, O_RDONLY));
    FAULTS(stat("/", p));
    FAULTS(readlink(p, malloc(1), 99));
    FAULTS(poll(p, 1, 0));
    REQUIRE(execve("/dev/null/none", p, (char*[]){p, NULL}) == -1);
  }
  REQUIRE(mprotect(protected, page, PROT_READ | PROT_WRITE) == 0);
}

// The reader frees each block as soon as its bytes arrive, often before writev has returned.
static void* free_what_arrives(void* unused) {
  for (void* block; read(ends[0], &block, sizeof block) > 0;) free(block);
  return unused;
}

static void freed_once_sent(void) {
  pthread_t thread;
  REQUIRE(pipe(ends) == 0 && pthread_create(&thread, NULL, free_what_arrives, NULL) == 0);
  for (int round = 0; round < 2000; ++round) {
    struct iovec* piece = malloc(sizeof *piece + sizeof piece);
    *piece = (struct iovec){memcpy(piece + 1, &piece, sizeof piece), sizeof piece};
    REQUIRE(writev(ends[1], piece, 1) == sizeof piece);
  }
  REQUIRE(close(ends[1]) == 0 && pthread_join(thread, NULL) == 0);
}

static pthread_mutex_t* mutex;

static void unlock(void* unused) {
  REQUIRE(pthread_mutex_unlock(mutex) == 0);
}

static void* wait_for_ever(void* condition) {
  pthread_mutex_lock(mutex);
  pthread_cleanup_push(unlock, NULL);
  while (condition != NULL) pthread_cond_wait(condition, mutex);
  recvmsg(ends[0], &(struct msghdr){.msg_iov = &(struct iovec){malloc(1), 99}, .msg_iovlen = 1}, 0);
  pthread_cleanup_pop(0);
  return NULL;
}

static void cancelled_waits(void) {
  mutex = calloc(1, sizeof *mutex);
  socket_with(SOCK_STREAM, 0);
  for (int round = 0; round < 2; ++round) {
    pthread_t thread;
    void* result = round == 0 ? NULL : calloc(1, sizeof(pthread_cond_t));
    REQUIRE(pthread_create(&thread, NULL, wait_for_ever, result) == 0);
    REQUIRE(pthread_cancel(thread) == 0 && pthread_join(thread, &result) == 0);
    REQUIRE(result == PTHREAD_CANCELED && pthread_mutex_trylock(mutex) == 0);
    unlock(NULL);
  }
}

#if defined(__x86_64__)
int old_cond_init(void*, void*);
char* old_realpath(const char*, char*);
__asm__(".symver old_cond_init, pthread_cond_init@GLIBC_2.2.5");
__asm__(".symver old_realpath, realpath@GLIBC_2.2.5");
#endif

static void old_versions(void) {
#if defined(__x86_64__)
  REQUIRE(old_cond_init(malloc(sizeof(void*)), NULL) == 0);
  REQUIRE(old_realpath("/", NULL) == NULL && errno == EINVAL);
#endif
  // A program that looks for this function must find it only where libc has it.
  void* libc = dlopen("libc.so.6", RTLD_NOW);
  REQUIRE((dlsym(RTLD_DEFAULT, "strlcpy") == NULL) == (dlsym(libc, "strlcpy") == NULL));
}

static void bad_read(void) {
  read(file_of(100), malloc(32), 100);
}

static void bad_readv(void) {
  readv(file_of(100), (struct iovec[]){{data, 9}, {freed(32), 32}}, 2);
}

static void bad_recv(void) {
  recv(socket_with(SOCK_STREAM, 100), malloc(32), 100, 0);
}

static void bad_recvmsg(void) {
  struct iovec piece = {malloc(32), 100};
  recvmsg(socket_with(SOCK_DGRAM, 100), &(struct msghdr){.msg_iov = &piece, .msg_iovlen = 1}, 0);
}

static void bad_getrandom(void) {
  getrandom(malloc(32), 100, 0);
}

static void bad_fstat(void) {
  fstat(0, malloc(32));
}

static void bad_write(void) {
  write(file_of(0), calloc(1, 32), 100);
}

// A pipe takes whole pages, so the count ends well before the guard.
static void bad_writev(void) {
  REQUIRE(pipe(ends) == 0);
  writev(ends[1], &(struct iovec){calloc(1, 5008), 9000}, 1);
}

static void bad_open(void) {
  open(freed(32), O_RDONLY);
}

static void bad_pthread_mutex_lock(void) {
  pthread_mutex_lock(freed(sizeof(pthread_mutex_t)));
}

static void bad_pthread_mutex_unlock(void) {
  pthread_mutex_unlock(freed(sizeof(pthread_mutex_t)));
}

static void bad_pthread_cond_signal(void) {
  pthread_cond_signal(freed(sizeof(pthread_cond_t)));
}

static void bad_pthread_cond_wait(void) {
  pthread_cond_wait(calloc(1, sizeof(pthread_cond_t)), freed(sizeof(pthread_mutex_t)));
}

static void bad_pthread_rwlock_rdlock(void) {
  pthread_rwlock_rdlock(freed(sizeof(pthread_rwlock_t)));
}
// NOLINTEND

int main(int count, char** arguments) {
  static const struct Scenario scenarios[] = {SCENARIO(input_ends_with_the_block),
                                              SCENARIO(untouched_arguments),
                                              SCENARIO(wild_pointers),
                                              SCENARIO(freed_once_sent),
                                              SCENARIO(cancelled_waits),
                                              SCENARIO(old_versions),
                                              SCENARIO(bad_read),
                                              SCENARIO(bad_readv),
                                              SCENARIO(bad_recv),
                                              SCENARIO(bad_recvmsg),
                                              SCENARIO(bad_getrandom),
                                              SCENARIO(bad_fstat),
                                              SCENARIO(bad_write),
                                              SCENARIO(bad_writev),
                                              SCENARIO(bad_open),
                                              SCENARIO(bad_pthread_mutex_lock),
                                              SCENARIO(bad_pthread_mutex_unlock),
                                              SCENARIO(bad_pthread_cond_signal),
                                              SCENARIO(bad_pthread_cond_wait),
                                              SCENARIO(bad_pthread_rwlock_rdlock),
                                              {NULL, NULL}};
  return run_scenario(scenarios, count, arguments);
}
