#include "junkyard/records/watch_summary.h"

#include <algorithm>
#include <map>

#include "junkyard/support/console.h"
#include "junkyard/support/text.h"
#include "report/symbols/named.h"
#include "watch/selection.h"

namespace junkyard::command {
namespace {

// The user's own modules come first.
class NameList {
 public:
  void add(const WatchedModule& module, const std::string& remark = "") {
    names_.emplace(!watch::is_users_own(module.module),
                   printable(report::base_name(module.module)) + remark);
  }

  size_t size() const { return names_.size(); }

  std::string text() const {
    constexpr size_t kMostNames = 5;
    std::string text;
    size_t shown = 0;
    for (const auto& [of_system, name] : names_) {
      if (shown == kMostNames) return text + " and " + std::to_string(size() - shown) + " more";
      text += (shown++ == 0 ? "" : ", ") + name;
    }
    return text;
  }

 private:
  std::set<std::pair<bool, std::string>> names_;
};

bool has_notable_gaps(const WatchedModule& module) {
  // Every module has this much start-up code without unwind tables, which touches no block.
  constexpr uint64_t kStartUpBytes = 256;
  return module.unwatched_bytes > kStartUpBytes &&
         (watch::is_users_own(module.module) || module.unwatched_bytes * 100 > module.code_bytes);
}

}  // namespace

std::vector<std::string> summarize_watching(const std::set<WatchedModule>& modules) {
  NameList watched;
  NameList partly;
  std::map<std::string, NameList> by_reason;
  for (const WatchedModule& module : modules) {
    (module.reason.empty() ? watched : by_reason[module.reason]).add(module);
    if (has_notable_gaps(module))
      partly.add(module, " (" + std::to_string(module.unwatched_bytes) + " of " +
                             std::to_string(module.code_bytes) + " bytes)");
  }
  std::vector<std::string> lines;
  if (watched.size() != 0)
    lines.push_back("watched " + counted(watched.size(), "module", "modules") + ": " +
                    watched.text());
  if (partly.size() != 0)
    lines.push_back("some code was left alone, which `junkyard rewrite --list` explains: " +
                    partly.text());
  for (const auto& [reason, names] : by_reason)
    lines.push_back("did not watch " + names.text() + ": " + printable(reason));
  return lines;
}

}  // namespace junkyard::command
