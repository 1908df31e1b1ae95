#include "junkyard/records/leak_list.h"

#include <algorithm>
#include <numeric>

#include "junkyard/support/console.h"
#include "report/text/leak_tally.h"

namespace junkyard::command {
namespace {

bool is_printed_at_once(const Finding& finding, size_t limit) {
  const bool asked_for =
      finding.leak->signal_check != 0 || finding.function == "junkyard_find_leaks";
  return asked_for && report::LeakTally::is_within(limit, *finding.leak);
}

}  // namespace

void LeakList::take(const Finding& finding) {
  if (is_printed_at_once(finding, limit_)) print_finding(finding);
  if (finding.leak->reachable) {
    reachable_.add(finding, static_cast<uint64_t>(finding.process.pid), [](Finding&) {});
  }
}

void LeakList::print_largest(const FoldedFindings& findings) const {
  report::LeakTally tally(limit_);
  for (const size_t index : order_of_interest(findings)) {
    const Finding& brief = findings.without_stacks(index);
    if (!brief.leak || is_printed_at_once(brief, limit_)) continue;
    if (tally.add(*brief.leak)) print_finding(findings[index]);
  }
  if (!tally.hides_any()) return;
  print(written_by([&](report::Writer& out) { tally.write_rest(out, "--leak-limit=0"); }));
}

void LeakList::finish(const FoldedFindings& findings) const {
  print_largest(findings);
  print_largest(reachable_);
}

std::vector<size_t> order_of_interest(const FoldedFindings& findings) {
  std::vector<size_t> order(findings.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t index) {
    const auto& leak = findings.without_stacks(index).leak;
    return leak ? leak->total_bytes() : SIZE_MAX;
  });
  return order;
}

std::string leak_amount(const Leak& leak) {
  const auto amount = [](size_t bytes, size_t blocks) {
    return counted(bytes, "byte", "bytes") + " in " + counted(blocks, "block", "blocks");
  };
  std::string text = amount(leak.bytes, leak.blocks);
  if (leak.indirect_blocks != 0)
    text += ", holding " + amount(leak.indirect_bytes, leak.indirect_blocks);
  return leak.direct ? text : text + ", indirect";
}

}  // namespace junkyard::command
