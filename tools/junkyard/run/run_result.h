#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "junkyard/process/child.h"
#include "junkyard/records/finding.h"

namespace junkyard::command {

// One bug: its first finding, whose `count` covers the duplicates in every process.
struct FoldedFinding {
  Finding finding{};
  uint64_t processes = 1;
};

// All that `junkyard run` learnt. Only `command` and `directory` can hold odd bytes unescaped.
struct RunResult {
  std::vector<std::string> command{};
  std::filesystem::path directory{};
  std::optional<Ending> ending{};  // None if it was not started.
  uint64_t processes = 0;          // How many were checked.
  std::vector<FoldedFinding> findings{};
  std::vector<std::string> errors{};  // The reasons why the check is incomplete.
  std::vector<std::string> notes{};
};

// Symbolizes the findings and folds their duplicates, keeping the order of first appearance.
std::vector<FoldedFinding> fold(std::vector<Finding> findings, Symbolizer& symbolizer);
std::string as_json(const RunResult& result);
std::string as_sarif(const RunResult& result);
std::string as_junit(const RunResult& result);

}  // namespace junkyard::command
