#include "checks/libc/scanf_bounds.h"

#include <algorithm>
#include <optional>
#include <string_view>

namespace junkyard::checks {
namespace {

bool is_one_of(char character, std::string_view set) {
  return std::ranges::find(set, character) != set.end();
}

// One directive of a format, such as "%2$*10ls".
struct Directive {
  size_t position = 0;  // Of its argument, counted from 1. 0: the next one.
  size_t width = 0;
  bool suppressed = false;
  bool allocates = false;
  int longs = 0;  // How many times the modifier says "long". Negative for "short".
  char conversion = '\0';
};

size_t take_number(const char*& rest) {
  constexpr size_t kLargest = INT32_MAX;
  size_t number = 0;
  for (; *rest >= '0' && *rest <= '9'; ++rest) {
    number = std::min(number * 10 + (*rest - '0'), kLargest);
  }
  return number;
}

// `rest` is just after the percent sign, and is left after the directive.
std::optional<Directive> take_directive(const char*& rest, ScanDialect dialect) {
  Directive directive;
  directive.width = take_number(rest);
  if (*rest == '$' || directive.width == 0) {
    if (*rest == '$') ++rest;
    directive.position = directive.width;
    for (; is_one_of(*rest, "*'I"); ++rest) directive.suppressed |= *rest == '*';
    directive.width = take_number(rest);
  }
  if (*rest == 'm' ||
      (dialect == ScanDialect::kOldGnu && *rest == 'a' && is_one_of(rest[1], "sS["))) {
    directive.allocates = true;
    ++rest;
  }
  for (; is_one_of(*rest, "hlLqjzt"); ++rest) {
    directive.longs += *rest == 'h' ? -1 : 1 + int{*rest == 'L' || *rest == 'q'};
  }
  directive.conversion = *rest;
  if (!is_one_of(*rest, "diouxXbnaAeEfFgGpcCsS[%")) return std::nullopt;
  if (*rest++ == '[') {
    if (*rest == '^') ++rest;
    if (*rest == ']') ++rest;
    while (*rest != ']' && *rest != '\0') ++rest;
    if (*rest++ == '\0') return std::nullopt;
  }
  return directive;
}

void check_stored(const LibcCall& call, const Directive& directive, const void* to) {
  if (call.room_at(to) == kUnlimited) return;
  const char conversion = directive.conversion;
  const bool wide = directive.longs > 0 || conversion == 'C' || conversion == 'S';
  size_t size = 0;
  if (directive.allocates || conversion == 'p') {
    size = sizeof(void*);
  } else if (is_one_of(conversion, "cC")) {
    size = std::max<size_t>(directive.width, 1) * (wide ? sizeof(wchar_t) : 1);
  } else if (is_one_of(conversion, "sS[")) {
    size = wide ? (length_within(static_cast<const wchar_t*>(to), kUnlimited) + 1) * sizeof(wchar_t)
                : length_within(static_cast<const char*>(to), kUnlimited) + 1;
  } else if (is_one_of(conversion, "aAeEfFgG")) {
    size = sizeof(float) << std::clamp(directive.longs, 0, 2);
  } else {
    size = size_t{1} << (2 + std::clamp(directive.longs, -2, 1));
  }
  call.writes(to, size);
}

const void* argument_at(va_list arguments, size_t position) {
  va_list copy;
  va_copy(copy, arguments);
  const void* pointer = nullptr;
  for (; position != 0; --position) pointer = va_arg(copy, const void*);
  va_end(copy);
  return pointer;
}

}  // namespace

void check_scanned(const LibcCall& call, const char* format, va_list arguments, int assigned,
                   ScanDialect dialect) {
  size_t next_position = 0;
  while (*format != '\0') {
    const char character = *format++;
    // After the last assignment, the call surely got only through blanks and %n.
    if (character != '%') {
      if (assigned <= 0 && !is_one_of(character, " \t\n")) return;
      continue;
    }
    const std::optional<Directive> directive = take_directive(format, dialect);
    if (!directive) return;
    const bool is_count = directive->conversion == 'n';
    if (assigned <= 0 && !is_count) return;
    if (directive->suppressed || directive->conversion == '%') continue;
    const size_t position = directive->position != 0 ? directive->position : ++next_position;
    check_stored(call, *directive, argument_at(arguments, position));
    if (!is_count) --assigned;
  }
}

}  // namespace junkyard::checks
