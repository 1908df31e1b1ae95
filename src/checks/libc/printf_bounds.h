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

struct FormatFacts {
  bool repeatable = false;  // Formatting has no effect but its output.
  // The lowest of the strings that reach the output buffer's start or lie beyond it.
  const void* nearest_source = nullptr;
};

// Checks the format itself and the arguments of %s, %ls and %n. `to` is the output buffer, if any.
FormatFacts check_format(const LibcCall& call, const char* format, va_list arguments,
                         const void* to = nullptr);
FormatFacts check_format(const LibcCall& call, const wchar_t* format, va_list arguments,
                         const void* to = nullptr);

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
  const FormatFacts facts = check_format(call, format, arguments, bound != 0 ? to : nullptr);
  const size_t room = characters_at(call, to);
  bool checked = bound <= room;
  // swprintf has no dry run.
  if constexpr (sizeof(Char) == 1) {
    checked = checked || (facts.repeatable && check_output(call, to, bound, format, arguments));
  }
  // A source that holds the buffer's start is overwritten by any output, and may make it endless.
  const uintptr_t source = address_of(facts.nearest_source);
  if (source != 0 && source <= address_of(to) && room != 0) {
    call.overlaps(to, facts.nearest_source);
  }
  const int length = proceed();
  if (length < 0) return length;
  const size_t written = std::min(length + size_t{1}, bound);
  if (written > room) {
    if (!checked) call.report(to, written * sizeof(Char), Access::kWrite);
  } else if (source > address_of(to) && source < address_of(to + written)) {
    call.overlaps(to, facts.nearest_source);
  }
  return length;
}

}  // namespace junkyard::checks
