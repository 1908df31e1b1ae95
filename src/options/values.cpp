#include "options/values.h"

#include <algorithm>

#include "options/text_file.h"
#include "os/process/environment.h"

namespace junkyard {
namespace {

bool take_hexadecimal_prefix(std::string_view& text) {
  if (!text.starts_with("0x") && !text.starts_with("0X")) return false;
  text.remove_prefix(2);
  return true;
}

unsigned digit_value(char digit) {
  if (digit >= '0' && digit <= '9') return static_cast<unsigned>(digit - '0');
  if (digit >= 'a' && digit <= 'f') return static_cast<unsigned>(digit - 'a') + 10;
  if (digit >= 'A' && digit <= 'F') return static_cast<unsigned>(digit - 'A') + 10;
  return 16;
}

// The length of `text` once each '%' is doubled, or 0 if that does not fit.
size_t double_percent_signs(std::span<char> text, size_t size) {
  const size_t doubled = size + static_cast<size_t>(std::ranges::count(text.first(size), '%'));
  if (doubled >= text.size()) return 0;
  for (size_t end = doubled; end > size;) {
    const char character = text[--size];
    text[--end] = character;
    if (character == '%') text[--end] = '%';
  }
  return doubled;
}

}  // namespace

std::string_view take_until(std::string_view& text, std::string_view separators) {
  const std::string_view taken = text.substr(0, text.find_first_of(separators));
  text.remove_prefix(std::min(text.size(), taken.size() + 1));
  return taken;
}

std::optional<uint64_t> parse_digits(std::string_view text, unsigned base) {
  if (text.empty()) return std::nullopt;
  uint64_t value = 0;
  for (const char digit : text) {
    if (digit_value(digit) >= base || __builtin_mul_overflow(value, base, &value) ||
        __builtin_add_overflow(value, digit_value(digit), &value)) {
      return std::nullopt;
    }
  }
  return value;
}

std::optional<uint64_t> parse_hexadecimal(std::string_view text) {
  take_hexadecimal_prefix(text);
  return parse_digits(text, 16);
}

std::optional<uint64_t> parse_size(std::string_view text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  std::string_view unit = trim(text.substr(digits.size()));
  unsigned shift = 0;
  if (const size_t place =
          unit.empty() ? std::string_view::npos : std::string_view("KkMmGg").find(unit[0]);
      place != std::string_view::npos) {
    shift = 10 * static_cast<unsigned>(place / 2 + 1);
    unit.remove_prefix(equal_ignoring_case(unit.substr(1), "iB") ? 2 : 1);
  }
  const std::optional<uint64_t> count = parse_digits(digits, 10);
  if (!count || *count > UINT64_MAX >> shift) return std::nullopt;
  if (!unit.empty() && !equal_ignoring_case(unit, "B")) return std::nullopt;
  return *count << shift;
}

std::optional<int64_t> parse_c_integer(std::string_view text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  unsigned base = text.starts_with('0') ? 8 : 10;
  if (take_hexadecimal_prefix(text)) base = 16;
  const std::optional<uint64_t> value = parse_digits(text, base);
  if (!value) return std::nullopt;
  return static_cast<int64_t>(negative ? 0 - *value : *value);
}

bool make_absolute(std::string_view path, PathKind kind, std::span<char> result) {
  size_t size = 0;
  if (const long length = path.starts_with('/') ? 0 : os::working_directory(result); length > 0) {
    size = static_cast<size_t>(length);
    if (kind == PathKind::kPattern) size = double_percent_signs(result, size);
    if (size == 0) return false;
    if (size > 1) result[size++] = '/';
  }
  if (size + path.size() >= result.size()) return false;
  result[size + path.copy(&result[size], path.size())] = '\0';
  return true;
}

bool expand_pattern(std::string_view pattern, pid_t process, Text& result) {
  bool names_process = false;
  while (!pattern.empty()) {
    const bool is_process = pattern.starts_with("%p");
    if (is_process) {
      result.format("{}", process);
    } else {
      result.append(pattern[0]);
    }
    names_process |= is_process;
    pattern.remove_prefix(is_process || pattern.starts_with("%%") ? 2 : 1);
  }
  return names_process;
}

}  // namespace junkyard
