#pragma once

#include "junkyard/rewrite/analysis/function.h"

// An entry is an address at which control may arrive other than from the instruction before. The
// original code must stay valid at each. One too many is harmless, and one too few is a crash.
namespace junkyard::rewrite {

// The bits of the map that find_entries() makes.
inline constexpr uint8_t kDecoded = 1;  // The byte belongs to a function that was decoded.
inline constexpr uint8_t kInstructionStart = 2;
inline constexpr uint8_t kEntry = 4;

// Also notes where each function's indirect jumps may lead, and leaves alone those that are entered
// in the middle of an instruction or read as data. Throws Refusal.
CodeMap find_entries(const ModuleFile& module, Functions& functions);

// The parts of `range` that belong to no decoded function.
std::vector<Range> undecoded_parts(const Functions& functions, Range range);

}  // namespace junkyard::rewrite
