#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "heap/block.h"
#include "os/memory/table.h"
#include "report/finding.h"

namespace junkyard::checks {

// Some of the heap's blocks, summed by their allocation site.
class SiteTotals {
 public:
  struct Site {
    Leak totals;
    BlockFacts example;
    bool excused;  // A suppression makes its blocks count as reachable.

    stack::Id id() const { return example.allocation.stack; }
  };

  // Makes room for the sites of this many blocks.
  explicit SiteTotals(size_t blocks);
  // False without memory.
  explicit operator bool() const { return sites_ && index_; }

  Leak& add(const heap::Block& block);
  // Null if no block of that site was added. Sorting spoils it.
  const Site* find(stack::Id id) const;
  std::span<Site> all() const { return sites_.first(count_); }
  // By growth, then by bytes, with those that a site's blocks hold.
  std::span<const Site> largest_first();

 private:
  // The place in the index that has, or would get, the site's number.
  uint32_t& slot_of(stack::Id id) const;

  const os::Table<Site> sites_;
  const os::Table<uint32_t> index_;
  uint32_t count_ = 0;
};

// Sets each site's `growth` over the totals that the previous call saw.
void measure_growth(SiteTotals& reachable);

}  // namespace junkyard::checks
