#pragma once

#include <cstdint>
#include <string_view>

#include "base/function_ref.h"

// Reading the text files of /proc, with little stack.
namespace junkyard::os {

// False if the file cannot be read to its end. A line longer than any path is cut.
bool for_each_line(const char* path, FunctionRef<void(std::string_view)> visit);

// Removes the first word, and the white space after it, from `line`.
std::string_view take_field(std::string_view& line);
// The number that `text` starts with, or 0.
uint64_t parse_number(std::string_view text, int base);

}  // namespace junkyard::os
