#pragma once

#include "report/symbols/named.h"
#include "report/text/style.h"
#include "report/text/writer.h"

namespace junkyard::report {

// The labelled lines of a report: the block, threads, damaged bytes, modules and what to do next.
void write_details(Writer& out, const NamedFinding& finding, const Style& style);

}  // namespace junkyard::report
