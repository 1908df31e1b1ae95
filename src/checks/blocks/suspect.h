#pragma once

#include <cstdint>

#include "heap/directory.h"
#include "report/finding.h"

// Which block a stray address was meant for.
namespace junkyard::checks {

// All the addresses for which the directory gives this block.
Range slot_extent(const heap::Block& block);

// The block that `address` is in or nearest to, of its own slot and the two beside it.
heap::Block suspect_block(const heap::Directory& directory, uintptr_t address);

// The finding for an access whose first bad byte is at `address`, with its kind, message and block.
Finding stray_access(const heap::Block& block, uintptr_t address, Access access);

}  // namespace junkyard::checks
