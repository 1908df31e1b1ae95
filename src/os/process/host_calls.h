#pragma once

#include <sys/syscall.h>

#include <cstdint>

namespace junkyard::os {

// The calls that we must see even when the host makes them through syscall(2).
enum class HostCall : uint8_t { kOther, kPrctl, kSeccomp, kExit, kLockAll, kUnlockAll };

inline HostCall host_call(long number) {
  switch (number) {
    case SYS_prctl:
      return HostCall::kPrctl;
    case SYS_seccomp:
      return HostCall::kSeccomp;
    case SYS_exit_group:
      return HostCall::kExit;
    case SYS_mlockall:
      return HostCall::kLockAll;
    case SYS_munlockall:
      return HostCall::kUnlockAll;
    default:
      return HostCall::kOther;
  }
}

}  // namespace junkyard::os
