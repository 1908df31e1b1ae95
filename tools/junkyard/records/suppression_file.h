#pragma once

#include <filesystem>
#include <string>

#include "junkyard/records/finding.h"

namespace junkyard::command {

class Suppressions {
 public:
  Suppressions() = default;
  // Throws std::runtime_error, naming the file and each bad line.
  explicit Suppressions(const std::filesystem::path& file);

  bool empty() const { return rules_.empty(); }
  bool matches(const Finding& finding) const;

 private:
  std::string rules_;
};

}  // namespace junkyard::command
