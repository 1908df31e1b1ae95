#include "os/sandbox/sandbox.h"

#include <fcntl.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>
#include <ctime>

#include "base/bits.h"
#include "os/memory/peek.h"
#include "os/process/process.h"

namespace junkyard::os {
namespace {

constexpr std::array<sock_filter, 7> kStrictMode{{
    BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_read, 4, 0),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_write, 3, 0),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit, 2, 0),
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_rt_sigreturn, 1, 0),
    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_THREAD),
    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
}};

// What the kernel answered just before the latest filter was installed.
constinit std::atomic<pid_t> last_process_id = 0;
constinit std::atomic<size_t> last_file_size_limit = SIZE_MAX;
constinit std::atomic<bool> standard_error_was_file = false;

template <typename... Args>
long call_if_allowed(long number, Args... args) {
  const CallArguments arguments = {to_register(args)...};
  if (!filters_allow(thread_filters(), number, arguments)) return -EPERM;
  return unchecked_system_call(number, arguments);
}

// glibc makes a thread's clock id from its thread id, without asking the kernel.
pid_t thread_id_from_libc() {
  clockid_t clock = 0;
  pthread_getcpuclockid(pthread_self(), &clock);
  return ~(clock >> 3);
}

// Gets the result of a forbidden call in another way, where we cannot do without it.
long substitute(long number, const CallArguments& a) {
  switch (number) {
    case SYS_getpid:
      return last_process_id != 0 ? last_process_id.load() : thread_id_from_libc();
    case SYS_gettid:
      return thread_id_from_libc();
    case SYS_fstat:
      return call_if_allowed(SYS_newfstatat, a[0], "", a[1], AT_EMPTY_PATH);
    case SYS_mmap:
      return call_if_allowed(number, a[0], a[1], a[2], a[3] & ~MAP_NORESERVE, a[4], a[5]);
    case SYS_exit_group:
      return unchecked_system_call(number, a);
    default:
      return -EPERM;
  }
}

void remember_answers() {
  last_process_id = process_id();
  rlimit limit{};
  if (system_call(SYS_prlimit64, 0, RLIMIT_FSIZE, nullptr, &limit) == 0) {
    last_file_size_limit = limit.rlim_cur;
  }
  struct stat status {};
  const long result = system_call(SYS_fstat, STDERR_FILENO, &status);
  if (result != -EPERM) standard_error_was_file = result == 0 && S_ISREG(status.st_mode);
}

// Whether a write would raise a SIGPIPE or SIGXFSZ that the filter does not let us take back.
bool write_would_kill(int descriptor, size_t size) {
  if (filters_allow(thread_filters(), SYS_rt_sigtimedwait, {})) return false;
  pollfd reader{descriptor, POLLOUT, 0};
  timespec no_time{};
  system_call(SYS_ppoll, &reader, 1, &no_time, nullptr, 0);
  if ((reader.revents & (POLLERR | POLLHUP)) != 0) return true;
  if (last_file_size_limit == SIZE_MAX) return false;
  struct stat status {};
  if (system_call(SYS_fstat, descriptor, &status) != 0) return standard_error_was_file;
  return S_ISREG(status.st_mode) && status.st_size + size > last_file_size_limit;
}

Filter* copy_filter(const FilterRequest& request) {
  if (request.strict) {
    Filter* filter = new_filter(kStrictMode.size());
    if (filter != nullptr) std::ranges::copy(kStrictMode, filter->program.begin());
    return filter;
  }
  // Libraries pass bad pointers on purpose, to learn what the kernel supports.
  const auto given = peek<sock_fprog>(request.program);
  if (!given || given->len == 0 || given->len > BPF_MAXINSNS) return nullptr;
  Filter* filter = new_filter(given->len);
  if (filter == nullptr) return nullptr;
  const size_t bytes = filter->program.size_bytes();
  if (peek(address_of(given->filter), filter->program.data(), bytes) == bytes) return filter;
  delete_unused_filter(filter);
  return nullptr;
}

}  // namespace

long checked_system_call(long number, const CallArguments& arguments) {
  if (!filters_allow(thread_filters(), number, arguments)) return substitute(number, arguments);
  if (number == SYS_write && write_would_kill(static_cast<int>(arguments[0]), arguments[2]))
    return -EPERM;
  return unchecked_system_call(number, arguments);
}

bool sandboxed() {
  adopt_filters_from_environment();
  return confinement == Confinement::kFiltered;
}

long install_filter(const FilterRequest& request, FunctionRef<void()> prepare,
                    FunctionRef<long()> install) {
  Filter* filter = copy_filter(request);
  if (filter == nullptr) return install();
  remember_answers();
  filter->exempt_process = request.exempt_process;
  const FilterSet own_before = thread_filters() & listed_filters();
  add_filter(*filter);
  set_thread_filters(own_before);
  prepare();

  const FilterSet own = own_before | filter->bit;
  const FilterSet shared_before = process_filters();
  const bool binds_all = request.all_threads || single_threaded();
  set_thread_filters(own);
  if (binds_all) set_process_filters(own);
  // Another thread may be about to make a call that it has checked against the old filters.
  if (binds_all && !single_threaded()) sleep_microseconds(1000);
  const long result = install();
  // A positive result may be the id of a thread that could not take the filter.
  if (result < 0 || (result > 0 && !request.returns_listener)) {
    filter->rejected = true;
    if (binds_all) set_process_filters(shared_before);
  }
  return result;
}

}  // namespace junkyard::os
