#pragma once

#include <cstdint>

#include "heap/directory.h"
#include "options/settings.h"

// What happens when a check in a copy finds the trip byte.
namespace junkyard::checks {

// Returns the address for checks to call, or 0 on a processor that has no checks.
uintptr_t arm_tripwires(const heap::Directory& directory, const Settings& settings);

inline bool is_large_freed_block(const heap::Directory& directory, uintptr_t address) {
  const heap::Span* span = directory.span_at(address);
  return span != nullptr && span->use == heap::Use::kMapping && span->inaccessible;
}

// A large freed block is inaccessible, so a check faults on it. If `address` is in such a block,
// this fills its page with trip bytes and returns true: the check can run again, and will trip.
bool reopen_freed_page(const heap::Directory& directory, uintptr_t address);

}  // namespace junkyard::checks
