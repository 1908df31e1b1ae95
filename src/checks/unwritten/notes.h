#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "base/bits.h"
#include "checks/libc/bounds.h"

// Evidence of bytes that nothing wrote. Under the key note_byte, we record where the program loads
// or writes out that byte. One run proves nothing, since real data may have the same value, so
// `junkyard hunt` compares runs that fill new blocks differently.
namespace junkyard::checks {

inline bool holds_only(Range bytes, uint8_t byte) {
  return std::all_of(pointer_to<const uint8_t>(bytes.begin), pointer_to<const uint8_t>(bytes.end),
                     [byte](uint8_t found) { return found == byte; });
}

// `bytes` lie in a live block, and all have the noted value.
void note_load(const heap::Directory& directory, Range bytes, uint8_t byte, stack::Event where);

// For strcmp and its kin. It notes the byte at which the strings first differ. Neither is shorter
// than `bound` unless it has a terminator.
[[gnu::cold]] void note_comparison(LibcCall call, const char* left, const char* right,
                                   size_t bound);

// For a call that sends the buffer out of the process. It notes the first long run of the byte.
void note_output(const LibcCall& call, const void* buffer, size_t size);

}  // namespace junkyard::checks
