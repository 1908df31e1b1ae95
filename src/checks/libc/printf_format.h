#pragma once

#include <cstdarg>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "base/function_ref.h"

// Finds the memory that a printf format makes libc touch through its arguments.
namespace junkyard::checks {

struct FormatPointer {
  enum class Use : uint8_t { kString, kWideString, kCount };
  static constexpr size_t kNoPrecision = SIZE_MAX;

  Use use;
  const void* pointer;
  size_t size;  // A string's precision, or the number of bytes that %n stores.

  bool operator==(const FormatPointer&) const = default;
};

// Numbered arguments ("%2$s") beyond this are not followed.
inline constexpr size_t kMaxNumberedArguments = 64;

// Visits the arguments of %s, %ls and %n in the order of the format, and leaves `arguments` as it
// was. It stops at anything whose meaning is not certain, rather than guess at an argument's type.
void for_each_format_pointer(std::string_view format, va_list arguments,
                             FunctionRef<void(const FormatPointer&)> visit);
void for_each_format_pointer(std::wstring_view format, va_list arguments,
                             FunctionRef<void(const FormatPointer&)> visit);

}  // namespace junkyard::checks
