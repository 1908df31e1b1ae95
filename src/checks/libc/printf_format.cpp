#include "checks/libc/printf_format.h"

#include <algorithm>
#include <array>
#include <climits>
#include <optional>

#include "base/bits.h"

namespace junkyard::checks {
namespace {

using Use = FormatPointer::Use;
using Visitor = FunctionRef<void(const FormatPointer&)>;

// Both ABIs pass every integer and pointer in one word.
enum class Type : uint8_t { kNone, kWord, kDouble, kLongDouble };
enum class Length : uint8_t { kChar, kShort, kPlain, kLong, kLongLong };

// Where a value comes from: one of these, or the number before a '$'.
constexpr int kNoArgument = -1;
constexpr int kNextArgument = 0;

struct Conversion {
  int value = kNoArgument;
  int width = kNoArgument;
  int precision = kNoArgument;
  Type type = Type::kNone;
  std::optional<Use> use;
  size_t size = FormatPointer::kNoPrecision;

  bool numbered() const { return value > 0 || width > 0 || precision > 0; }
  bool unnumbered() const { return value == 0 || width == 0 || precision == 0; }
};

template <typename Char>
class Parser {
 public:
  explicit Parser(std::basic_string_view<Char> format) : rest_(format) {}

  // Nothing at the end of the format, or at a conversion that is not understood.
  std::optional<Conversion> next() {
    while (!rest_.empty() && rest_.front() != '%') rest_.remove_prefix(1);
    if (!take('%')) return std::nullopt;
    Conversion conversion;
    conversion.value = argument_number();
    while (is_flag(peek())) rest_.remove_prefix(1);
    if (take('*')) {
      conversion.width = argument_number();
    } else {
      number();
    }
    if (take('.')) {
      if (take('*')) {
        conversion.precision = argument_number();
      } else {
        conversion.size = number();
      }
    }
    if (!read_specifier(length(), conversion) || overflowed_) return std::nullopt;
    return conversion;
  }

 private:
  static bool is_flag(Char c) {
    return c == '-' || c == '+' || c == ' ' || c == '#' || c == '0' || c == '\'' || c == 'I';
  }

  Char peek() const { return rest_.empty() ? Char{} : rest_.front(); }

  bool take(char wanted) {
    if (peek() != static_cast<Char>(wanted)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  int number() {
    long value = 0;
    for (; peek() >= '0' && peek() <= '9'; rest_.remove_prefix(1)) {
      value = value * 10 + (peek() - '0');
      if (value > INT_MAX) {
        overflowed_ = true;
        value = 0;
      }
    }
    return static_cast<int>(value);
  }

  int argument_number() {
    const auto before = rest_;
    const int value = number();
    if (value != 0 && take('$')) return value;
    rest_ = before;
    return kNextArgument;
  }

  Length length() {
    if (take('h')) return take('h') ? Length::kChar : Length::kShort;
    if (take('l')) return take('l') ? Length::kLongLong : Length::kLong;
    if (take('L') || take('q')) return Length::kLongLong;
    if (take('j') || take('z') || take('Z') || take('t')) return Length::kLong;
    return Length::kPlain;
  }

  bool read_specifier(Length length, Conversion& conversion) {
    constexpr std::array<uint8_t, 5> kCountSizes{1, 2, sizeof(int), sizeof(long), sizeof(long)};
    if (rest_.empty()) return false;
    const Char specifier = rest_.front();
    rest_.remove_prefix(1);
    conversion.type = Type::kWord;
    switch (specifier) {
      // clang-format off
      case 'd': case 'i': case 'o': case 'u': case 'x': case 'X': case 'b': case 'B':
      case 'c': case 'C': case 'p':
        return true;
      case 'a': case 'A': case 'e': case 'E': case 'f': case 'F': case 'g': case 'G':
        // clang-format on
        conversion.type = length == Length::kLongLong ? Type::kLongDouble : Type::kDouble;
        return true;
      case 's':
        conversion.use = length == Length::kLong ? Use::kWideString : Use::kString;
        return length == Length::kLong || length == Length::kPlain;
      case 'S':
        conversion.use = Use::kWideString;
        return true;
      case 'n':
        conversion.use = Use::kCount;
        conversion.size = kCountSizes[static_cast<size_t>(length)];
        return true;
      case 'm':
      case '%':
        conversion.type = Type::kNone;
        conversion.value = kNoArgument;
        return true;
      default:
        return false;
    }
  }

  std::basic_string_view<Char> rest_;
  bool overflowed_ = false;
};

class Arguments {
 public:
  explicit Arguments(va_list list) { va_copy(list_, list); }
  ~Arguments() { va_end(list_); }
  Arguments(const Arguments&) = delete;
  Arguments& operator=(const Arguments&) = delete;

  // Floating-point values are only stepped over.
  uintptr_t next(Type type) {
    // NOLINTBEGIN(clang-analyzer-valist.Uninitialized): the constructor has copied it.
    if (type == Type::kDouble) va_arg(list_, double);
    if (type == Type::kLongDouble) va_arg(list_, long double);
    return type == Type::kWord ? va_arg(list_, uintptr_t) : 0;
    // NOLINTEND(clang-analyzer-valist.Uninitialized)
  }

 private:
  va_list list_;
};

void visit_conversion(const Conversion& conversion, uintptr_t value, uintptr_t precision_word,
                      Visitor visit) {
  if (!conversion.use) return;
  FormatPointer found{*conversion.use, pointer_to(value), conversion.size};
  const int precision = static_cast<int>(precision_word);
  if (found.use != Use::kCount && conversion.precision != kNoArgument && precision >= 0) {
    found.size = precision;
  }
  visit(found);
}

// An argument can be reached only when the types of all before it are known.
template <typename Char>
[[gnu::noinline]] void walk_numbered(std::basic_string_view<Char> format, Arguments& arguments,
                                     Visitor visit) {
  std::array<Type, kMaxNumberedArguments + 1> types{};
  bool consistent = true;
  const auto note = [&](int number, Type type) {
    if (number <= 0 || static_cast<size_t>(number) >= types.size()) return;
    if (types[number] != Type::kNone && types[number] != type) consistent = false;
    types[number] = type;
  };
  for (Parser<Char> parser(format); const auto conversion = parser.next();) {
    if (conversion->unnumbered()) return;
    note(conversion->width, Type::kWord);
    note(conversion->precision, Type::kWord);
    note(conversion->value, conversion->type);
  }
  if (!consistent) return;

  std::array<uintptr_t, kMaxNumberedArguments + 1> values{};
  size_t known = 1;
  for (; known < types.size() && types[known] != Type::kNone; ++known) {
    values[known] = arguments.next(types[known]);
  }
  for (Parser<Char> parser(format); const auto conversion = parser.next();) {
    const size_t value = std::max(conversion->value, 0);
    const size_t precision = std::max(conversion->precision, 0);
    if (value < known && precision < known) {
      visit_conversion(*conversion, values[value], values[precision], visit);
    }
  }
}

template <typename Char>
void walk(std::basic_string_view<Char> format, va_list list, Visitor visit) {
  Arguments arguments(list);
  bool any_taken = false;
  for (Parser<Char> parser(format); const auto conversion = parser.next();) {
    if (conversion->numbered()) {
      if (!any_taken) walk_numbered(format, arguments, visit);
      return;
    }
    any_taken = any_taken || conversion->unnumbered();
    if (conversion->width == kNextArgument) arguments.next(Type::kWord);
    const uintptr_t precision =
        conversion->precision == kNextArgument ? arguments.next(Type::kWord) : 0;
    visit_conversion(*conversion, arguments.next(conversion->type), precision, visit);
  }
}

}  // namespace

void for_each_format_pointer(std::string_view format, va_list arguments, Visitor visit) {
  walk(format, arguments, visit);
}

void for_each_format_pointer(std::wstring_view format, va_list arguments, Visitor visit) {
  walk(format, arguments, visit);
}

}  // namespace junkyard::checks
