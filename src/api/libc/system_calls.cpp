// The table of the functions that hand the program's memory to the kernel. Each line gives a
// function's result, its name and its pointers, in the words of checks/libc/kernel/operand.h.
#include <poll.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/utsname.h>
#include <termios.h>
#include <utime.h>

#include <array>
#include <climits>
#include <csignal>
#include <ctime>

#include "api/libc/checked.h"
#include "api/libc/versions.h"
#include "checks/libc/kernel/kernel_call.h"

#define JUNKYARD_CALL(returns, name, ...)                                                \
  JUNKYARD_DEFINE(uintptr_t, name,                                                       \
                  (uintptr_t first, uintptr_t second, uintptr_t third, uintptr_t fourth, \
                   uintptr_t fifth, uintptr_t sixth)) {                                  \
    static constinit os::Next<checks::KernelFunction> next;                              \
    static constexpr std::array kOperands{__VA_ARGS__};                                  \
    checks::Arguments arguments{first, second, third, fourth, fifth, sixth};             \
    return pass_on(arguments, #name, next, kOperands, checks::Returns::returns);         \
  }

// Also replaces the function of the same name with 64 at its end.
#define JUNKYARD_CALL_64(returns, name, ...) \
  JUNKYARD_CALL(returns, name, __VA_ARGS__)  \
  JUNKYARD_CALL(returns, name##64, __VA_ARGS__)

namespace junkyard::api {
namespace {

using namespace checks::operands;

// The kernel's signal set is smaller than libc's.
using SignalMask = uint64_t;
template <typename T>
using Two = std::array<T, 2>;

[[gnu::noinline]] uintptr_t pass_on(checks::Arguments& arguments, const char* name,
                                    os::Next<checks::KernelFunction>& next,
                                    std::span<const checks::Operand> operands,
                                    checks::Returns returns) {
  checks::KernelFunction* function = next.get(name);
  if (!checks_this_call()) return checks::invoke(function, arguments);
  return check_and_invoke({directory, settings(), name}, operands, returns, function, arguments);
}

}  // namespace

// Input and output.
JUNKYARD_CALL(kLong, read, transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kLong, __read_chk, transfer(2, kOut, size_in(3)))
JUNKYARD_CALL_64(kLong, pread, transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kLong, __pread_chk, transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kLong, __pread64_chk, transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kLong, write, transfer(2, kIn, size_in(3)))
JUNKYARD_CALL_64(kLong, pwrite, transfer(2, kIn, size_in(3)))
JUNKYARD_CALL(kLong, readv, io_vector(2, kOut))
JUNKYARD_CALL_64(kLong, preadv, io_vector(2, kOut))
JUNKYARD_CALL(kLong, preadv2, io_vector(2, kOut))
JUNKYARD_CALL(kLong, preadv64v2, io_vector(2, kOut))
JUNKYARD_CALL(kLong, writev, io_vector(2, kIn))
JUNKYARD_CALL_64(kLong, pwritev, io_vector(2, kIn))
JUNKYARD_CALL(kLong, pwritev2, io_vector(2, kIn))
JUNKYARD_CALL(kLong, pwritev64v2, io_vector(2, kIn))
JUNKYARD_CALL_64(kLong, sendfile, updated<off_t>(3))
JUNKYARD_CALL(kLong, splice, updated<off_t>(2), updated<off_t>(4))
JUNKYARD_CALL(kLong, copy_file_range, updated<off_t>(2), updated<off_t>(4))
JUNKYARD_CALL(kLong, getdents64, transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kLong, getrandom, transfer(1, kOut, size_in(2)))
JUNKYARD_CALL(kInt, getentropy, whole(1, kOut, size_in(2)))
JUNKYARD_CALL(kInt, pipe, whole<Two<int>>(1, kOut))
JUNKYARD_CALL(kInt, pipe2, whole<Two<int>>(1, kOut))
JUNKYARD_CALL(kInt, ioctl, ioctl_argument(3))
JUNKYARD_CALL_64(kInt, fcntl, fcntl_argument(3))
JUNKYARD_CALL(kInt, tcgetattr, whole<termios>(2, kOut))
JUNKYARD_CALL(kInt, tcsetattr, whole<termios>(3, kIn))

// Sockets.
JUNKYARD_CALL(kInt, socketpair, whole<Two<int>>(4, kOut))
JUNKYARD_CALL(kInt, bind, whole(2, kIn, int_in(3)))
JUNKYARD_CALL(kInt, connect, whole(2, kIn, int_in(3)))
JUNKYARD_CALL(kInt, accept, stored_with_length(2))
JUNKYARD_CALL(kInt, accept4, stored_with_length(2))
JUNKYARD_CALL(kInt, getsockname, stored_with_length(2))
JUNKYARD_CALL(kInt, getpeername, stored_with_length(2))
JUNKYARD_CALL(kInt, getsockopt, stored_with_length(4))
JUNKYARD_CALL(kInt, setsockopt, whole(4, kIn, int_in(5)))
JUNKYARD_CALL(kLong, send, transfer(2, kIn, size_in(3)))
JUNKYARD_CALL(kLong, sendto, transfer(2, kIn, size_in(3)), whole(5, kIn, int_in(6)))
JUNKYARD_CALL(kLong, sendmsg, message(2, kIn))
JUNKYARD_CALL(kInt, sendmmsg, messages(2, kIn))
JUNKYARD_CALL(kLong, recv, transfer(2, kOut, size_in(3)).with_receive_flags(4))
JUNKYARD_CALL(kLong, __recv_chk, transfer(2, kOut, size_in(3)).with_receive_flags(5))
JUNKYARD_CALL(kLong, recvfrom, transfer(2, kOut, size_in(3)).with_receive_flags(4),
              stored_with_length(5))
JUNKYARD_CALL(kLong, recvmsg, message(2, kOut).with_receive_flags(3))
JUNKYARD_CALL(kInt, recvmmsg, messages(2, kOut).with_receive_flags(4), updated<timespec>(5))

// This is the one function with seven arguments, which is more than a line can describe.
JUNKYARD_REPLACE(ssize_t, __recvfrom_chk,
                 (int file, void* to, size_t size, size_t limit, int flags, void* address,
                  void* length)) {
  // libc ends the process if the size is above the limit, and otherwise calls recvfrom.
  if (size > limit || !checks_this_call()) {
    return JUNKYARD_NEXT(__recvfrom_chk)(file, to, size, limit, flags, address, length);
  }
  return replaced_recvfrom(file, address_of(to), size, flags, address_of(address),
                           address_of(length));
}

// Waiting.
JUNKYARD_CALL(kInt, poll, updated<pollfd>(1, int_in(2)))
JUNKYARD_CALL(kInt, __poll_chk, updated<pollfd>(1, int_in(2)))
JUNKYARD_CALL(kInt, ppoll, updated<pollfd>(1, int_in(2)), whole<timespec>(3, kIn),
              whole<SignalMask>(4, kIn))
JUNKYARD_CALL(kInt, __ppoll_chk, updated<pollfd>(1, int_in(2)), whole<timespec>(3, kIn),
              whole<SignalMask>(4, kIn))
JUNKYARD_CALL(kInt, select, descriptor_set(2), descriptor_set(3), descriptor_set(4),
              updated<timeval>(5))
JUNKYARD_CALL(kInt, pselect, descriptor_set(2), descriptor_set(3), descriptor_set(4),
              whole<timespec>(5, kIn), whole<SignalMask>(6, kIn))
JUNKYARD_CALL(kInt, epoll_ctl, whole<epoll_event>(4, kIn).unless(2, EPOLL_CTL_DEL))
JUNKYARD_CALL(kInt, epoll_wait, transfer<epoll_event>(2, kOut, int_in(3)))
JUNKYARD_CALL(kInt, epoll_pwait, transfer<epoll_event>(2, kOut, int_in(3)),
              whole<SignalMask>(5, kIn))
JUNKYARD_CALL(kInt, epoll_pwait2, transfer<epoll_event>(2, kOut, int_in(3)),
              whole<timespec>(4, kIn), whole<SignalMask>(5, kIn))
JUNKYARD_CALL(kInt, nanosleep, whole<timespec>(1, kIn))
JUNKYARD_CALL(kInt, clock_nanosleep, whole<timespec>(3, kIn))
JUNKYARD_CALL(kInt, timerfd_settime, whole<itimerspec>(3, kIn), whole<itimerspec>(4, kOut))
JUNKYARD_CALL(kInt, timerfd_gettime, whole<itimerspec>(2, kOut))
JUNKYARD_CALL(kInt, setitimer, whole<itimerval>(2, kIn), whole<itimerval>(3, kOut))
JUNKYARD_CALL(kInt, getitimer, whole<itimerval>(2, kOut))
JUNKYARD_CALL(kInt, wait, whole<int>(1, kOut))
JUNKYARD_CALL(kInt, waitpid, whole<int>(2, kOut).if_result_positive())
JUNKYARD_CALL(kInt, wait3, whole<int>(1, kOut).if_result_positive(),
              whole<rusage>(3, kOut).if_result_positive())
JUNKYARD_CALL(kInt, wait4, whole<int>(2, kOut).if_result_positive(),
              whole<rusage>(4, kOut).if_result_positive())
JUNKYARD_CALL(kInt, waitid, whole<siginfo_t>(3, kOut))

// Opening files.
JUNKYARD_CALL_64(kInt, open, path(1))
JUNKYARD_CALL(kInt, __open_2, path(1))
JUNKYARD_CALL(kInt, __open64_2, path(1))
JUNKYARD_CALL_64(kInt, openat, path(2))
JUNKYARD_CALL(kInt, __openat_2, path(2))
JUNKYARD_CALL(kInt, __openat64_2, path(2))
JUNKYARD_CALL_64(kInt, creat, path(1))
JUNKYARD_CALL_64(kPointer, fopen, path(1), path(2))
JUNKYARD_CALL(kPointer, fdopen, path(2))
JUNKYARD_CALL(kPointer, opendir, path(1))
JUNKYARD_CALL_64(kInt, scandir, path(1))
JUNKYARD_CALL_64(kInt, mkstemp, path(1))
JUNKYARD_CALL_64(kInt, mkostemp, path(1))
JUNKYARD_CALL_64(kInt, mkstemps, path(1))
JUNKYARD_CALL(kPointer, mkdtemp, path(1))
JUNKYARD_CALL(kInt, memfd_create, path(1))
JUNKYARD_CALL(kInt, shm_open, path(1))
JUNKYARD_CALL(kInt, shm_unlink, path(1))
JUNKYARD_CALL(kInt, inotify_add_watch, path(2))

// Asking about files. Programs built before glibc 2.33 call the forms with an x.
JUNKYARD_CALL_64(kInt, stat, path(1), whole<struct stat>(2, kOut))
JUNKYARD_CALL_64(kInt, lstat, path(1), whole<struct stat>(2, kOut))
JUNKYARD_CALL_64(kInt, fstat, whole<struct stat>(2, kOut))
JUNKYARD_CALL_64(kInt, fstatat, path(2), whole<struct stat>(3, kOut))
JUNKYARD_CALL_64(kInt, __xstat, path(2), whole<struct stat>(3, kOut))
JUNKYARD_CALL_64(kInt, __lxstat, path(2), whole<struct stat>(3, kOut))
JUNKYARD_CALL_64(kInt, __fxstat, whole<struct stat>(3, kOut))
JUNKYARD_CALL_64(kInt, __fxstatat, path(3), whole<struct stat>(4, kOut))
JUNKYARD_CALL(kInt, statx, path(2), whole<struct statx>(5, kOut))
JUNKYARD_CALL_64(kInt, statfs, path(1), whole<struct statfs>(2, kOut))
JUNKYARD_CALL_64(kInt, fstatfs, whole<struct statfs>(2, kOut))
JUNKYARD_CALL_64(kInt, statvfs, path(1), whole<struct statvfs>(2, kOut))
JUNKYARD_CALL_64(kInt, fstatvfs, whole<struct statvfs>(2, kOut))
JUNKYARD_CALL(kInt, access, path(1))
JUNKYARD_CALL(kInt, eaccess, path(1))
JUNKYARD_CALL(kInt, euidaccess, path(1))
JUNKYARD_CALL(kInt, faccessat, path(2))
JUNKYARD_CALL(kLong, pathconf, path(1))
JUNKYARD_CALL(kLong, readlink, path(1), transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kLong, __readlink_chk, path(1), transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kLong, readlinkat, path(2), transfer(3, kOut, size_in(4)))
JUNKYARD_CALL(kLong, __readlinkat_chk, path(2), transfer(3, kOut, size_in(4)))
JUNKYARD_CALL(kPointer, getcwd, stored_text(1, size_in(2)))
JUNKYARD_CALL(kPointer, __getcwd_chk, stored_text(1, size_in(2)))
JUNKYARD_CALL(kPointer, realpath, path(1), stored_text(2, {}, PATH_MAX))
JUNKYARD_NOT_BEFORE(realpath, "2.3")
JUNKYARD_CALL(kPointer, __realpath_chk, path(1), stored_text(2, {}, PATH_MAX))
JUNKYARD_CALL(kPointer, canonicalize_file_name, path(1))

// Changing files.
JUNKYARD_CALL(kInt, chdir, path(1))
JUNKYARD_CALL(kInt, mkdir, path(1))
JUNKYARD_CALL(kInt, mkdirat, path(2))
JUNKYARD_CALL(kInt, mkfifo, path(1))
JUNKYARD_CALL(kInt, mkfifoat, path(2))
JUNKYARD_CALL(kInt, mknod, path(1))
JUNKYARD_CALL(kInt, mknodat, path(2))
JUNKYARD_CALL(kInt, __xmknod, path(2))
JUNKYARD_CALL(kInt, __xmknodat, path(3))
JUNKYARD_CALL(kInt, rmdir, path(1))
JUNKYARD_CALL(kInt, remove, path(1))
JUNKYARD_CALL(kInt, unlink, path(1))
JUNKYARD_CALL(kInt, unlinkat, path(2))
JUNKYARD_CALL(kInt, rename, path(1), path(2))
JUNKYARD_CALL(kInt, renameat, path(2), path(4))
JUNKYARD_CALL(kInt, renameat2, path(2), path(4))
JUNKYARD_CALL(kInt, link, path(1), path(2))
JUNKYARD_CALL(kInt, linkat, path(2), path(4))
JUNKYARD_CALL(kInt, symlink, path(1), path(2))
JUNKYARD_CALL(kInt, symlinkat, path(1), path(3))
JUNKYARD_CALL(kInt, chmod, path(1))
JUNKYARD_CALL(kInt, fchmodat, path(2))
JUNKYARD_CALL(kInt, chown, path(1))
JUNKYARD_CALL(kInt, lchown, path(1))
JUNKYARD_CALL(kInt, fchownat, path(2))
JUNKYARD_CALL_64(kInt, truncate, path(1))
JUNKYARD_CALL(kInt, utime, path(1), whole<utimbuf>(2, kIn))
JUNKYARD_CALL(kInt, utimes, path(1), whole<Two<timeval>>(2, kIn))
JUNKYARD_CALL(kInt, utimensat, path(2), whole<Two<timespec>>(3, kIn))
JUNKYARD_CALL(kInt, futimens, whole<Two<timespec>>(2, kIn))
JUNKYARD_CALL(kInt, chroot, path(1))
JUNKYARD_CALL(kInt, mount, path(1), path(2), path(3))
JUNKYARD_CALL(kInt, umount, path(1))
JUNKYARD_CALL(kInt, umount2, path(1))

// Extended attributes.
JUNKYARD_CALL(kLong, getxattr, path(1), path(2), transfer(3, kOut, size_in(4)))
JUNKYARD_CALL(kLong, lgetxattr, path(1), path(2), transfer(3, kOut, size_in(4)))
JUNKYARD_CALL(kLong, fgetxattr, path(2), transfer(3, kOut, size_in(4)))
JUNKYARD_CALL(kInt, setxattr, path(1), path(2), whole(3, kIn, size_in(4)))
JUNKYARD_CALL(kInt, lsetxattr, path(1), path(2), whole(3, kIn, size_in(4)))
JUNKYARD_CALL(kInt, fsetxattr, path(2), whole(3, kIn, size_in(4)))
JUNKYARD_CALL(kLong, listxattr, path(1), transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kLong, llistxattr, path(1), transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kLong, flistxattr, transfer(2, kOut, size_in(3)))
JUNKYARD_CALL(kInt, removexattr, path(1), path(2))
JUNKYARD_CALL(kInt, lremovexattr, path(1), path(2))
JUNKYARD_CALL(kInt, fremovexattr, path(2))

// The process and the machine.
JUNKYARD_CALL(kInt, uname, whole<utsname>(1, kOut))
JUNKYARD_CALL(kInt, sysinfo, whole<struct sysinfo>(1, kOut))
JUNKYARD_CALL(kInt, gethostname, stored_text(1, size_in(2)))
JUNKYARD_CALL(kInt, __gethostname_chk, stored_text(1, size_in(2)))
JUNKYARD_CALL(kInt, getrusage, whole<rusage>(2, kOut))
JUNKYARD_CALL(kLong, times, whole<tms>(1, kOut))
JUNKYARD_CALL_64(kInt, getrlimit, whole<rlimit>(2, kOut))
JUNKYARD_CALL_64(kInt, setrlimit, whole<rlimit>(2, kIn))
JUNKYARD_CALL_64(kInt, prlimit, whole<rlimit>(3, kIn), whole<rlimit>(4, kOut))
JUNKYARD_CALL(kInt, getgroups, transfer<gid_t>(2, kOut, int_in(1)))
JUNKYARD_CALL(kInt, __getgroups_chk, transfer<gid_t>(2, kOut, int_in(1)))
JUNKYARD_CALL(kInt, setgroups, whole<gid_t>(2, kIn, int_in(1)))
JUNKYARD_CALL(kInt, sched_getaffinity, whole(3, kOut, size_in(2)))
JUNKYARD_NOT_BEFORE(sched_getaffinity, "2.3.4")
JUNKYARD_CALL(kInt, sched_setaffinity, whole(3, kIn, size_in(2)))
JUNKYARD_NOT_BEFORE(sched_setaffinity, "2.3.4")

}  // namespace junkyard::api
