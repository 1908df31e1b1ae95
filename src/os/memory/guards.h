#pragma once

#include <span>

#include "base/bits.h"

// Guard regions (Linux 6.13): pages that fault without being a mapping of their own.
namespace junkyard::os {

// Proves that a guard bites, since emulators accept the advice and do nothing.
bool guard_regions_work();
// Also frees the pages' memory.
bool install_guard(Range pages);
bool remove_guard(Range pages);

inline constexpr size_t kMostGuardsAtOnce = 32;
// Also fills in the pages, which is cheaper than a fault for each.
bool remove_guards_and_populate(std::span<const Range> ranges);

}  // namespace junkyard::os
