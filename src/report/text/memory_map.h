#pragma once

#include "report/text/style.h"
#include "report/text/writer.h"

namespace junkyard::report {

// The heading, and this process's mappings or the reason why they are unavailable.
void write_memory_map(Writer& out, const Style& style);

}  // namespace junkyard::report
