#pragma once

#include "report/symbols/named.h"
#include "report/text/style.h"
#include "report/text/writer.h"

// A finding in one sentence.
namespace junkyard::report {

// "0x7f3a5c001010 is the start of a freed 1000-byte block, in main (demo.c:9)"
void write_explanation(Writer& out, const NamedFinding& finding, const Style& style);
// "0x7f3a5c001018 is 8 bytes inside a 100-byte block"
void write_position(Writer& out, uintptr_t address, const std::optional<BlockFacts>& block,
                    const Style& style);
// "main (demo.c:9)", or "demo+0x11d4" for want of symbols.
void write_culprit(Writer& out, NamedStack stack, Wrappers wrappers = Wrappers::kSkip);

}  // namespace junkyard::report
