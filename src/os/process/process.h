#pragma once

#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sys/single_threaded.h>
#include <sys/types.h>

#include <cerrno>
#include <cstdint>
#include <ctime>

#include "os/system_call.h"

namespace junkyard::os {

inline pid_t process_id() {
  return static_cast<pid_t>(system_call(SYS_getpid));
}

inline pid_t thread_id() {
  return static_cast<pid_t>(system_call(SYS_gettid));
}

inline uid_t effective_user() {
  return static_cast<uid_t>(system_call(SYS_geteuid));
}

// True until the process starts its second thread.
inline bool single_threaded() {
  return __libc_single_threaded != 0;
}

// Runs no exit handlers.
[[noreturn]] inline void end_process(int status) {
  for (;;) system_call(SYS_exit_group, status);
}

// Returns false also if the kernel will not say.
inline bool thread_is_gone(pid_t process, pid_t thread) {
  return system_call(SYS_tgkill, process, thread, 0) == -ESRCH;
}

inline uint64_t in_nanoseconds(const timespec& time) {
  return static_cast<uint64_t>(time.tv_sec) * 1'000'000'000 + static_cast<uint64_t>(time.tv_nsec);
}

inline uint64_t monotonic_nanoseconds() {
  timespec now{};
  // libc reads the coarse clock without a system call, so no sandbox can forbid that.
  if (system_call(SYS_clock_gettime, CLOCK_MONOTONIC, &now) != 0) {
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  }
  return in_nanoseconds(now);
}

inline void sleep_microseconds(long count) {
  const timespec pause{count / 1'000'000, count % 1'000'000 * 1000};
  if (system_call(SYS_nanosleep, &pause, nullptr) != -EPERM) return;
  const uint32_t never_woken = 0;
  system_call(SYS_futex, &never_woken, FUTEX_WAIT_PRIVATE, 0, &pause);
}

// Registers for fence_all_threads(). The call is cheap only while the process has one thread.
inline void prepare_to_fence_all_threads() {
  system_call(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0);
}

// As if every thread had run a memory fence.
inline void fence_all_threads() {
  // No processor keeps a store to itself for a millisecond.
  if (system_call(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) != 0) {
    sleep_microseconds(1000);
  }
}

}  // namespace junkyard::os
