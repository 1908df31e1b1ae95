#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "junkyard/records/folded_findings.h"

namespace junkyard::command {

// Prints the leaks of a run. Only the largest are shown, so they wait for its end, except those of
// a check that someone has asked a running process for.
class LeakList {
 public:
  // A limit of 0 is none.
  explicit LeakList(size_t limit) : limit_(limit) {}

  // For each new leak, and each site whose blocks are reachable. It must be symbolized.
  void take(const Finding& finding);
  // Prints the leaks among `findings` that have waited, and the reachable sites.
  void finish(const FoldedFindings& findings) const;
  const FoldedFindings& reachable() const { return reachable_; }

 private:
  void print_largest(const FoldedFindings& findings) const;

  size_t limit_;
  FoldedFindings reachable_;
};

// The indices of the findings: first all that are no leaks, then the leaks, largest first.
std::vector<size_t> order_of_interest(const FoldedFindings& findings);
// "96 bytes in 2 blocks, holding 400 bytes in 7 blocks"
std::string leak_amount(const Leak& leak);

}  // namespace junkyard::command
