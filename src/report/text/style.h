#pragma once

#include <string_view>

namespace junkyard::report {

struct Style {
  int check_action = -1;  // As in Settings.
  bool colour = false;
  bool hide_addresses = false;  // And the contents of memory.
  bool suggest_hunt = true;
  bool memory_map = true;
  std::string_view directory{};  // Source files beneath it are shown relative to it.

  std::string_view bold() const { return colour ? "\x1b[1m" : ""; }
  std::string_view red() const { return colour ? "\x1b[1;31m" : ""; }
  std::string_view blue() const { return colour ? "\x1b[1;34m" : ""; }
  std::string_view plain() const { return colour ? "\x1b[0m" : ""; }
};

}  // namespace junkyard::report
