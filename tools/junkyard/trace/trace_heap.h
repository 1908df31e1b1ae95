#pragma once

#include <cstdint>
#include <unordered_map>

#include "junkyard/trace/trace_reader.h"

namespace junkyard::command {

struct Amount {
  uint64_t bytes = 0;
  uint64_t blocks = 0;
};

// The heap that a trace's operations build. Its memory follows the live blocks and the sites.
class TraceHeap {
 public:
  struct Site {
    Amount total;
    Amount live;
    Amount at_peak;
  };
  struct Totals {
    uint64_t operations = 0;
    uint64_t releases = 0;
    uint64_t failures = 0;
    uint64_t unknown_releases = 0;  // Of blocks that the trace did not see allocated.
    uint64_t peak_time = 0;
    uint64_t end_time = 0;
    Amount allocated;
    Amount live;
    Amount peak;
  };

  void apply(const TraceOperation& operation);

  const Totals& totals() const { return totals_; }
  // By stack.
  std::unordered_map<uint32_t, Site> sites() const;

 private:
  struct LiveBlock {
    uint64_t size;
    uint32_t stack;
  };
  // A site is only visited when it changes, so `at_peak` is that of peak number `peaks_seen`.
  struct TrackedSite : Site {
    uint64_t peaks_seen = 0;
  };

  bool release(uint64_t address);
  Site& site_about_to_change(uint32_t stack);

  Totals totals_;
  uint64_t peaks_ = 0;
  std::unordered_map<uint64_t, LiveBlock> blocks_;
  std::unordered_map<uint32_t, TrackedSite> sites_;
};

}  // namespace junkyard::command
