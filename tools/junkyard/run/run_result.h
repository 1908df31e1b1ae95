#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "base/printable.h"
#include "junkyard/process/child.h"
#include "junkyard/records/records.h"

namespace junkyard::command {

// All that `junkyard run` learnt. Only `command` and `directory` can hold odd bytes unescaped.
struct RunResult {
  std::vector<std::string> command{};
  std::filesystem::path directory{};
  std::optional<Ending> ending{};  // None if it was not started.
  uint64_t processes = 0;          // How many were checked.
  FoldedFindings findings{};       // Symbolized.
  FoldedFindings reachable{};      // Under --leaks=all.
  std::set<WatchedModule> watched{};
  std::vector<std::string> errors{};  // The reasons why the check is incomplete.
  std::vector<std::string> notes{};
};

// Each writes its format piece by piece, since the whole may be very large.
void write_json(const RunResult& result, TextSink out);
void write_sarif(const RunResult& result, TextSink out);
void write_junit(const RunResult& result, TextSink out);

}  // namespace junkyard::command
