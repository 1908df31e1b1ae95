#pragma once

#include <cstdint>

#include "junkyard/records/finding.h"

namespace junkyard::command {

inline Evidence evidence_of(const Finding& finding) {
  if (finding.junk_pointer) return Evidence::kSymptom;
  return finding.damage ? Evidence::kDamage : about(finding.kind).evidence;
}

// A crash with no sign of the heap in it. In a command that succeeds, that is a death test.
inline bool is_plain_crash(const Finding& finding) {
  return finding.kind == Kind::kCrash && !finding.block && !finding.junk_pointer;
}

// A tripwire saw the instruction.
inline bool is_tripped(const Finding& finding) {
  return finding.function == "load" || finding.function == "store";
}

// An instruction touched a guard page, or was stopped by a tripwire.
inline bool is_guard_fault(const Finding& finding) {
  return finding.block && evidence_of(finding) == Evidence::kGuiltyLine &&
         !finding.where.stack.empty() && finding.where.stack.front().interrupted;
}

}  // namespace junkyard::command
