#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "junkyard/records/finding.h"

namespace junkyard::command {

class Suppressions {
 public:
  Suppressions() = default;
  // Throws std::runtime_error, naming the file and each bad line.
  explicit Suppressions(const std::filesystem::path& file);
  // The same for a file that has been read already.
  Suppressions(const std::string& name, std::string_view contents);

  bool empty() const { return rules_.empty(); }
  bool matches(const Finding& finding) const;

 private:
  std::string rules_;
};

}  // namespace junkyard::command
