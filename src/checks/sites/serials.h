#pragma once

#include <cstdint>

#include "heap/record.h"

// Numbers the blocks of each site from 1, so that `junkyard hunt` can guard a few out of millions.
// The numbers are hints: racing threads or a huge heap may give a block the wrong one.
namespace junkyard::checks {

// These give 0 where there is no number.
uint32_t next_serial(stack::Id site);
uint32_t latest_serial(stack::Id site);

void note_serial(const heap::Record& record, uint32_t serial);
uint32_t serial_of(const heap::Record& record);

}  // namespace junkyard::checks
