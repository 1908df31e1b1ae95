#pragma once

#include <filesystem>
#include <string_view>

namespace junkyard::command {

// False if LD_PRELOAD or JUNKYARD_OPTIONS would split or expand the path.
bool fits_in_variables(std::string_view path);

// A temporary directory whose path fits in variables. It goes away with all that it holds.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace junkyard::command
