#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace junkyard::command {

std::string to_hexadecimal(std::span<const uint8_t> bytes);

// Looks for one build of a module in the places that libdwfl does not know. Every function returns
// a path, or nothing if no complete file has that build id.
struct FileSearch {
  // The module itself, or else a copy of it.
  std::string find_code(const std::string& module, const std::string& build_id) const;
  std::string find_kept_copy(const std::string& build_id) const;
  std::string find_debug_file(const std::string& build_id) const;

  // The user's folders, laid out like debuginfod's cache or like /usr/lib/debug.
  std::vector<std::string> directories;
  // Where the library puts copies of modules, each under its build id.
  std::string kept_copies;
  // "/proc/PID" of a process that still has the modules mapped.
  std::string process;
};

}  // namespace junkyard::command
