#pragma once

#include <sys/syscall.h>

#include <atomic>
#include <cstdint>
#include <type_traits>

namespace junkyard::os {

template <typename T>
long to_register(T value) {
  if constexpr (std::is_null_pointer_v<T>) {
    return 0;
  } else if constexpr (std::is_pointer_v<T>) {
    return reinterpret_cast<long>(value);
  } else {
    return static_cast<long>(value);
  }
}

using CallArguments = long[6];

inline long unchecked_system_call(long number, const CallArguments& arguments) {
  // All are read first, because a sanitizer's call for a read would overwrite registers set before.
  const long a0 = arguments[0];
  const long a1 = arguments[1];
  const long a2 = arguments[2];
  const long a3 = arguments[3];
  const long a4 = arguments[4];
  const long a5 = arguments[5];
#if defined(__x86_64__)
  register long r10 asm("r10") = a3;
  register long r8 asm("r8") = a4;
  register long r9 asm("r9") = a5;
  asm volatile("syscall"
               : "+a"(number)
               : "D"(a0), "S"(a1), "d"(a2), "r"(r10), "r"(r8), "r"(r9)
               : "rcx", "r11", "memory");
  return number;
#elif defined(__aarch64__)
  register long x8 asm("x8") = number;
  register long x0 asm("x0") = a0;
  register long x1 asm("x1") = a1;
  register long x2 asm("x2") = a2;
  register long x3 asm("x3") = a3;
  register long x4 asm("x4") = a4;
  register long x5 asm("x5") = a5;
  asm volatile("svc 0"
               : "+r"(x0)
               : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
               : "memory");
  return x0;
#else
#error "junkyard runs on x86-64 and AArch64"
#endif
}

// These belong to os/sandbox/sandbox.h.
enum class Confinement : uint8_t { kUnknown, kFree, kFiltered };
[[gnu::visibility("hidden")]] extern constinit std::atomic<Confinement> confinement;
long checked_system_call(long number, const CallArguments& arguments);

// Returns the result, or the error number negated. Going around libc leaves errno alone, is no
// cancellation point, and cannot end up in another preloaded library that allocates. A call that
// the host's seccomp filter forbids is not made, and fails with EPERM.
template <typename... Args>
long system_call(long number, Args... args) {
  const CallArguments arguments = {to_register(args)...};
  if (confinement.load(std::memory_order_relaxed) != Confinement::kFree) [[unlikely]] {
    return checked_system_call(number, arguments);
  }
  return unchecked_system_call(number, arguments);
}

inline bool failed(long result) {
  return result < 0 && result > -4096;
}

}  // namespace junkyard::os
