#pragma once

#include <atomic>
#include <cstdarg>
#include <cstdint>

#include "api/instance.h"
#include "api/replace.h"
#include "checks/libc/bounds.h"
#include "checks/libc/kernel/program_strings.h"

namespace junkyard::api {

// All ones while check_bounds is off, and otherwise 0. ANDed with a function's address, it lets one
// test say both that the function has been looked up and that there is nothing to check. It is all
// ones until start-up too: there are no blocks yet, and we may not have been relocated.
inline constinit std::atomic<uintptr_t> unchecked_mask{UINTPTR_MAX};

// The allocator itself has every right to touch redzones and freed blocks.
inline bool inside_allocator() {
  const checks::Thread* thread = current_thread;
  return thread != nullptr && thread->inside.load(std::memory_order_relaxed);
}

inline bool checks_this_call() {
  return unchecked_mask.load(std::memory_order_relaxed) == 0 && !inside_allocator();
}

// For the wrappers of exec and posix_spawn, and for any other that takes a path.
inline void check_program_strings(const char* function, const char* path,
                                  const char* const* words = nullptr,
                                  const char* const* variables = nullptr) {
  if (checks_this_call()) {
    read_program_strings(checks::LibcCall{directory, settings(), function}, path, words, variables);
  }
}

[[gnu::always_inline]] inline bool fits(const void* pointer, size_t size) {
  return size <= checks::room_at(directory, pointer);
}

[[gnu::always_inline]] inline bool copy_is_fine(const void* to, const void* from, size_t size) {
  // This is quicker than copy_overlaps(). It leaves a few harmless cases to the full check.
  const bool apart = address_of(to) - address_of(from) + size >= 2 * size;
  return apart && fits(to, size) && fits(from, size);
}

}  // namespace junkyard::api

// NOLINTBEGIN(bugprone-macro-parentheses): parameters and arguments bring their own.

// Replaces a libc function by one that needs no stack frame: it jumps to libc's if check_bounds is
// off or the call is `plainly_fine`, and otherwise to the body that follows the macro.
#define JUNKYARD_CHECKED(Result, name, parameters, arguments, plainly_fine)                    \
  [[gnu::noinline]] static Result checked_##name parameters;                                   \
  JUNKYARD_REPLACE(Result, name, parameters) {                                                 \
    const uintptr_t known = next_##name.known_address();                                       \
    const auto libcs = reinterpret_cast<decltype(&replaced_##name)>(known);                    \
    if ((known & unchecked_mask.load(std::memory_order_relaxed)) != 0) return libcs arguments; \
    if (known != 0 && (plainly_fine)) return libcs arguments;                                  \
    return checked_##name arguments;                                                           \
  }                                                                                            \
  static Result checked_##name parameters

// For a function whose extent is known beforehand: unless `plainly_fine`, runs `check`, in which
// `call` is the checks::LibcCall. Then it jumps to libc's function.
#define JUNKYARD_CHECK_UNLESS(Result, name, parameters, arguments, plainly_fine, check) \
  JUNKYARD_CHECKED(Result, name, parameters, arguments, plainly_fine) {                 \
    if (checks_this_call()) {                                                           \
      const checks::LibcCall call{directory, settings(), #name};                        \
      check;                                                                            \
    }                                                                                   \
    return JUNKYARD_NEXT(name) arguments;                                               \
  }

#define JUNKYARD_CHECK_FIRST(Result, name, parameters, arguments, check) \
  JUNKYARD_CHECK_UNLESS(Result, name, parameters, arguments, false, check)

// For any other: the result is `expression`, in which `proceed()` runs libc's function.
#define JUNKYARD_CHECK_AROUND(Result, name, parameters, arguments, expression) \
  JUNKYARD_CHECK_AROUND_UNLESS(Result, name, parameters, arguments, false, expression)

#define JUNKYARD_CHECK_AROUND_UNLESS(Result, name, parameters, arguments, plainly_fine, \
                                     expression)                                        \
  JUNKYARD_CHECKED(Result, name, parameters, arguments, plainly_fine) {                 \
    const auto proceed = [=] { return JUNKYARD_NEXT(name) arguments; };                 \
    if (!checks_this_call()) return proceed();                                          \
    const checks::LibcCall call{directory, settings(), #name};                          \
    return expression;                                                                  \
  }

#define JUNKYARD_UNWRAP(...) __VA_ARGS__

// Replaces a variadic function and its twin that takes the va_list `list`, which both end up in.
// The last of the parameters is `format`.
#define JUNKYARD_CHECK_VARIADIC(name, twin, parameters, arguments, expression)                 \
  JUNKYARD_CHECK_AROUND(int, twin, (JUNKYARD_UNWRAP parameters, va_list list),                 \
                        (JUNKYARD_UNWRAP arguments, list), expression)                         \
  JUNKYARD_DEFINE(int, name, (JUNKYARD_UNWRAP parameters, ...)) {                              \
    va_list list;                                                                              \
    va_start(list, format);                                                                    \
    const auto proceed = [&] { return JUNKYARD_NEXT(twin)(JUNKYARD_UNWRAP arguments, list); }; \
    const checks::LibcCall call{directory, settings(), #name};                                 \
    const int returned = checks_this_call() ? (expression) : proceed();                        \
    va_end(list);                                                                              \
    return returned;                                                                           \
  }

// NOLINTEND(bugprone-macro-parentheses)
