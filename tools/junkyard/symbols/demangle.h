#pragma once

#include <string>

namespace junkyard::command {

// The name as it is written in C++ or Rust, or else the symbol as it is.
std::string demangle(const std::string& symbol);

}  // namespace junkyard::command
