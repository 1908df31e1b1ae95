#pragma once

#include <optional>

#include "checks/sites/serials.h"
#include "heap/directory.h"
#include "report/finding.h"

namespace junkyard::checks {

// Nothing for a slot that was never handed out.
inline std::optional<BlockFacts> facts_of(const heap::Block& block) {
  if (!block || block.state() == heap::State::kUnused) return std::nullopt;
  BlockFacts facts{block.start, block.size(), block.freed(), {}, {}};
  if (const heap::Record* record = block.record()) {
    facts.allocation = record->allocation();
    if (facts.freed) facts.release = record->release();
    facts.reallocated = facts.freed && record->reallocated();
    facts.serial = serial_of(*record);
    facts.latest_serial = latest_serial(facts.allocation.stack);
  }
  return facts;
}

}  // namespace junkyard::checks
