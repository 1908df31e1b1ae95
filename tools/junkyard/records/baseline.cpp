#include "junkyard/records/baseline.h"

#include <set>

#include "junkyard/records/finding_view.h"
#include "report/suppressions/suppressions.h"

namespace junkyard::command {

std::string baseline_of(const FoldedFindings& findings) {
  std::set<std::string> entries;
  for (size_t index = 0; index < findings.size(); ++index) {
    const Finding finding = findings[index];
    entries.insert(written_by([&](report::Writer& out) {
      if (report::write_suppression_entry(out, FindingView(finding).named)) return;
      out.put("# This finding has no stack to be known by: ").put(title(finding)).put("\n");
    }));
  }
  std::string text =
      "# Known findings, for junkyard run --suppressions; see junkyard-suppressions(7).\n";
  for (const std::string& entry : entries) text += entry;
  return text;
}

}  // namespace junkyard::command
