// Makes each system call touch the whole of a block. faults.h explains the argument.
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sched.h>
#include <stddef.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/uio.h>
#include <sys/un.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include "faults.h"
#include "fortified.h"

// NOLINTBEGIN: every line misuses libc on purpose.
enum { N = 16, BIG = 1 << 16 };

static const char zeros[1024];
static char out[BIG];
static int pair[2];
static int file;

#define CALL(content, size, name, access, is_right) \
  do {                                              \
    void* p = faulty_copy(content, size, 1);        \
    finish(name, access, is_right, __LINE__);       \
  } while (0)
#define READS(size, name, ...) CALL(zeros, size, #name, "read", __VA_ARGS__)
#define WRITES(size, name, ...) CALL(zeros, size, #name, "write", __VA_ARGS__)

// The second piece is the block.
#define PIECES(size) ((struct iovec[]){{out, 4}, {p, size}})
#define HEADER(...) (&(struct msghdr){__VA_ARGS__})
#define MESSAGE(size) .msg_iov = PIECES(size), .msg_iovlen = 2

// A socket on which one datagram of `size` bytes waits.
static int holding(size_t size) {
  while (recv(pair[0], out, BIG, MSG_DONTWAIT) >= 0) continue;
  send(pair[1], zeros, size, 0);
  return pair[0];
}

static int sender(void) {
  holding(0);
  return pair[1];
}

static int rewound(size_t size) {
  ftruncate(file, size);
  lseek(file, 0, SEEK_SET);
  return file;
}

static void transfers(void) {
  WRITES(N, readv, readv(rewound(N + 4), PIECES(BIG), 2) == N + 4);
  WRITES(N, preadv, preadv(rewound(N + 4), PIECES(BIG), 2, 0) == N + 4);
  WRITES(N, preadv2, preadv2(rewound(N + 4), PIECES(BIG), 2, 0, 0) == N + 4);
  READS(N, writev, writev(file, PIECES(N), 2) == N + 4);
  READS(N, pwritev64, pwritev64(file, PIECES(N), 2, 0) == N + 4);
  READS(2 * sizeof(struct iovec), writev, writev(-1, p, 2) == -1 && errno == EBADF);
  WRITES(N, getrandom, getrandom(p, N, 0) == N);
  WRITES(N, getentropy, getentropy(p, N) == 0);
  WRITES(sizeof(int), ioctl, ioctl(pair[0], FIONREAD, p) == 0);
  READS(sizeof(int), ioctl, ioctl(file, FIONBIO, p) == 0);
  WRITES(sizeof(struct f_owner_ex), fcntl, fcntl(file, F_GETOWN_EX, p) == 0);
  WRITES(2 * sizeof(int), pipe, pipe(p) == 0);
}

static void sockets(void) {
  // The kernel gives the sender a name of five characters.
  const size_t name = offsetof(struct sockaddr_un, sun_path) + 6;
  bind(pair[1], &(struct sockaddr){AF_UNIX}, sizeof(sa_family_t));
  READS(N, send, send(sender(), p, N, 0) == N);
  READS(N, sendto, sendto(sender(), p, N, 0, NULL, 0) == N);
  READS(N, sendto, sendto(-1, out, 1, 0, p, N) == -1);
  READS(N, sendmsg, sendmsg(sender(), HEADER(MESSAGE(N)), 0) == N + 4);
  READS(N, sendmsg, sendmsg(-1, HEADER(.msg_name = p, .msg_namelen = N), 0) == -1);
  READS(N, sendmsg, sendmsg(-1, HEADER(.msg_control = p, .msg_controllen = N), 0) == -1);
  READS(sizeof(struct msghdr), sendmsg, sendmsg(-1, p, 0) == -1);
  READS(N, sendmmsg, sendmmsg(sender(), (struct mmsghdr[]){{}, {{MESSAGE(N)}}}, 2, 0) == 2);
  READS(N, bind, bind(-1, p, N) == -1);
  READS(N, connect, connect(-1, p, N) == -1);
  READS(sizeof(int), setsockopt, setsockopt(pair[0], SOL_SOCKET, SO_KEEPALIVE, p, 4) == 0);
  WRITES(N, recv, recv(holding(N), p, BIG, 0) == N);
  WRITES(N, recv, recv(holding(2 * N), p, N, MSG_TRUNC) == 2 * N);
  WRITES(N, recv, __recv_chk(holding(N), p, BIG, BIG, 0) == N);
  WRITES(N, recvfrom, __recvfrom_chk(holding(N), p, BIG, BIG, 0, NULL, NULL) == N);
  WRITES(name, recvfrom, recvfrom(holding(N), out, N, 0, p, &(socklen_t){99}) == N);
  WRITES(N, recvmsg, recvmsg(holding(N + 4), HEADER(MESSAGE(BIG)), 0) == N + 4);
  WRITES(name, recvmsg, recvmsg(holding(0), HEADER(.msg_name = p, .msg_namelen = 99), 0) == 0);
  WRITES(N, recvmmsg, recvmmsg(holding(N + 4), &(struct mmsghdr){{MESSAGE(BIG)}}, 1, 0, NULL) == 1);
  WRITES(name, getsockname, getsockname(pair[1], p, &(socklen_t){99}) == 0);
  WRITES(name, getpeername, getpeername(pair[0], p, &(socklen_t){99}) == 0);
  WRITES(sizeof(int), getsockopt,
         getsockopt(pair[0], SOL_SOCKET, SO_TYPE, p, &(socklen_t){99}) == 0);
}

static pid_t ended_child(void) {
  const pid_t child = fork();
  if (child == 0) _exit(0);
  return child;
}

static void waiting(void) {
  const int events = epoll_create1(0);
  epoll_ctl(events, EPOLL_CTL_ADD, holding(1), &(struct epoll_event){EPOLLIN});
  WRITES(2 * sizeof(struct pollfd), poll, poll(p, 2, 0) >= 0);
  WRITES(2 * sizeof(struct pollfd), poll, __poll_chk(p, 2, 0, BIG) >= 0);
  WRITES(2 * sizeof(struct pollfd), ppoll, ppoll(p, 2, &(struct timespec){}, NULL) >= 0);
  WRITES(sizeof(long), select, select(3, NULL, p, NULL, &(struct timeval){}) == 0);
  WRITES(sizeof(long), pselect, pselect(3, p, NULL, NULL, &(struct timespec){}, NULL) == 0);
  READS(sizeof(struct epoll_event), epoll_ctl, epoll_ctl(-1, EPOLL_CTL_MOD, -1, p) == -1);
  WRITES(sizeof(struct epoll_event), epoll_wait, epoll_wait(events, p, 99, 0) == 1);
  WRITES(sizeof(struct epoll_event), epoll_pwait, epoll_pwait(events, p, 99, 0, NULL) == 1);
  WRITES(sizeof(int), waitpid, waitpid(ended_child(), p, 0) > 0);
}

static void questions(void) {
  int (*old_stat)(int, const char*, void*) = dlsym(RTLD_DEFAULT, "__xstat");
  const size_t here = strlen(getcwd(out, BIG)) + 1;
  const size_t program = readlink("/proc/self/exe", out, BIG);
  WRITES(sizeof(struct stat), stat, stat("/", p) == 0);
  WRITES(sizeof(struct stat), lstat64, lstat64("/", p) == 0);
  WRITES(sizeof(struct stat), fstat, fstat(file, p) == 0);
  WRITES(sizeof(struct stat), fstatat, fstatat(AT_FDCWD, "/", p, 0) == 0);
  WRITES(sizeof(struct stat), __xstat, old_stat(0, "/", p) == 0);
  WRITES(sizeof(struct statx), statx, statx(AT_FDCWD, "/", 0, 0, p) == 0);
  WRITES(sizeof(struct statfs), statfs, statfs("/", p) == 0);
  WRITES(sizeof(struct statvfs), fstatvfs, fstatvfs(file, p) == 0);
  WRITES(program, readlink, readlink("/proc/self/exe", p, BIG) == program);
  WRITES(program, readlinkat, readlinkat(AT_FDCWD, "/proc/self/exe", p, BIG) == program);
  WRITES(here, getcwd, getcwd(p, BIG) == p);
  WRITES(here, realpath, realpath(".", p) == p);
  WRITES(sizeof(struct utsname), uname, uname(p) == 0);
  WRITES(sizeof(struct rusage), getrusage, getrusage(RUSAGE_SELF, p) == 0);
  WRITES(sizeof(struct rlimit), getrlimit, getrlimit(RLIMIT_CORE, p) == 0);
  WRITES(sizeof(cpu_set_t), sched_getaffinity, sched_getaffinity(0, sizeof(cpu_set_t), p) == 0);
}

// The path leads nowhere even without its terminator, and so does every other argument.
static void paths(const char* names, int position) {
  static const char path[] = "/dev/null/none";
  char* rest = strdup(names);
  for (const char* name; (name = strsep(&rest, " ")) != NULL;) {
    // A process reports only once from one stack, so each call gets a process.
    fflush(expected);
    if (fork() != 0) {
      wait(NULL);
      continue;
    }
    int (*function)(const void*, ...) = dlsym(RTLD_DEFAULT, name);
    const void* a[5] = {path, path, path, path, path};
    CALL(path, sizeof path, name, "read",
         (a[position - 1] = p, function(a[0], a[1], a[2], a[3], a[4]) == -1));
    exit(0);
  }
}

int main(int count, char** arguments) {
  fault = arguments[count - 1];
  expected = stdout;
  file = memfd_create("file", 0);
  socketpair(AF_UNIX, SOCK_DGRAM, 0, pair);
  transfers();
  sockets();
  waiting();
  questions();
  if (is("freed")) return 0;
  paths(
      "open open64 creat stat lstat statfs statvfs access eaccess readlink chdir mkdir mkfifo "
      "mknod rmdir remove unlink rename link symlink chmod chown lchown truncate utime utimes "
      "getxattr listxattr removexattr pathconf",
      1);
  paths(
      "openat fstatat faccessat readlinkat mkdirat mkfifoat mknodat unlinkat renameat linkat "
      "rename link symlink fchmodat fchownat utimensat getxattr inotify_add_watch",
      2);
  paths("symlinkat", 3);
  paths("renameat renameat2 linkat", 4);
  CALL("/dev/null/", 11, "execv", "read", execv(p, (char*[]){"name", NULL}) == -1);
  CALL("word", 5, "execl", "read", execl("/dev/null/", "name", p, NULL) == -1);
  CALL("A=b", 4, "execle", "read", execle("/dev/null/", "name", NULL, (char*[]){p, NULL}) == -1);
  READS(sizeof(char*), execvp, execvp("/dev/null/", p) == -1);
  CALL("/dev/null/", 11, "freopen", "read", freopen(p, "r", stdin) == NULL);
  CALL("/dev/null/", 11, "fopen", "read", fopen(p, "r") == NULL);
  CALL("/dev/null/", 11, "open", "read", __open_2(p, O_RDONLY) == -1);
  CALL("/dev/null/", 11, "opendir", "read", opendir(p) == NULL);
  CALL("/dev/null/", 11, "realpath", "read", realpath(p, NULL) == NULL);
  return 0;
}
// NOLINTEND
