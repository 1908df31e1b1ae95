#include "junkyard/run/summary.h"

#include <fmt/format.h>

#include <algorithm>

#include "junkyard/records/leak_list.h"
#include "junkyard/records/test_names.h"
#include "junkyard/records/watch_summary.h"
#include "junkyard/support/console.h"

namespace junkyard::command {
namespace {

constexpr size_t kMostFindingsListed = 20;

std::string entry_for(const Finding& finding, const RunResult& result) {
  std::string entry = "\n  " + title(finding);
  if (finding.leak) entry += ", " + leak_amount(*finding.leak);
  if (finding.count > 1) entry += fmt::format(", {} times", finding.count);
  if (finding.processes > 1) entry += fmt::format(" in {} processes", finding.processes);
  if (!finding.test.empty()) entry += "\n    test: " + printable(finding.test);
  if (finding.command_line && *finding.command_line != result.command) {
    entry += "\n    command: " + short_command_line_of(finding);
  }
  return entry;
}

}  // namespace

void print_summary(const RunResult& result, bool quiet) {
  std::ranges::for_each(result.errors, say);
  if (!quiet) std::ranges::for_each(result.notes, say);
  const size_t found = result.findings.size();
  if (!result.ending || (found == 0 && (quiet || result.processes == 0))) return;

  if (!quiet) std::ranges::for_each(summarize_watching(result.watched), say);
  std::string summary = fmt::format(
      "{}, {} checked", found == 0 ? "no findings" : counted(found, "finding", "findings"),
      counted(result.processes, "process", "processes"));
  if (!result.errors.empty()) summary += ", but the check is incomplete";
  if (*result.ending != Ending{}) summary += "; the command " + describe(*result.ending);
  const std::vector<size_t> order = order_of_interest(result.findings);
  for (size_t index = 0; index < std::min(found, kMostFindingsListed); ++index) {
    summary += entry_for(result.findings[order[index]], result);
  }
  if (found > kMostFindingsListed) {
    summary += fmt::format("\n  and {} more", found - kMostFindingsListed);
  }
  say(summary);
}

}  // namespace junkyard::command
