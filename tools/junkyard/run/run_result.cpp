#include "junkyard/run/run_result.h"

#include <map>
#include <set>

namespace junkyard::command {

std::vector<FoldedFinding> fold(std::vector<Finding> findings, Symbolizer& symbolizer) {
  struct Seen {
    size_t index;
    std::set<pid_t> processes{};
  };
  std::map<std::string, Seen> seen;
  std::vector<FoldedFinding> folded;
  for (Finding& finding : findings) {
    symbolize(finding, symbolizer);
    const auto [entry, is_new] = seen.try_emplace(identity(finding), Seen{folded.size()});
    Seen& bug = entry->second;
    bug.processes.insert(finding.process.pid);
    if (is_new) {
      folded.push_back({.finding = std::move(finding)});
    } else {
      folded[bug.index].finding.count += finding.count;
      folded[bug.index].processes = bug.processes.size();
    }
  }
  return folded;
}

}  // namespace junkyard::command
