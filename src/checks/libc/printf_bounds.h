#pragma once

#include <cstdarg>
#include <cstddef>

#include "checks/libc/bounds.h"
#include "checks/libc/string_bounds.h"

// What the printf family touches. `proceed` runs libc's function.
namespace junkyard::checks {

// The program has given some conversion a meaning of its own. From now on the types of arguments
// cannot be known, and formatting something twice may not be harmless.
void note_custom_conversions();

// Checks the format itself and the arguments of %s, %ls and %n. Returns whether formatting has no
// effect but its output.
bool check_format(const LibcCall& call, const char* format, va_list arguments);
bool check_format(const LibcCall& call, const wchar_t* format, va_list arguments);

// Checks the buffer by a dry run. False if that could not tell.
bool check_output(const LibcCall& call, char* to, size_t bound, const char* format,
                  va_list arguments);

template <typename Char>
int print(const LibcCall& call, const Char* format, va_list arguments, auto proceed) {
  check_format(call, format, arguments);
  return proceed();
}

template <typename Char>
int print_into(const LibcCall& call, Char* to, size_t bound, const Char* format, va_list arguments,
               auto proceed) {
  [[maybe_unused]] const bool repeatable = check_format(call, format, arguments);
  if (bound <= characters_at(call, to)) return proceed();
  // swprintf has no dry run.
  if constexpr (sizeof(Char) == 1) {
    if (repeatable && check_output(call, to, bound, format, arguments)) return proceed();
  }
  const int length = proceed();
  if (length >= 0) call.writes(to, std::min(length + size_t{1}, bound) * sizeof(Char));
  return length;
}

}  // namespace junkyard::checks
