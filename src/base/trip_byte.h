#pragma once

#include <cstdint>

namespace junkyard {

// The byte that fills redzones and freed blocks while loads and stores are watched. It does not
// occur in UTF-8, and is rare as the top byte of a number or the low byte of a pointer.
inline constexpr uint8_t kTripByte = 0xf7;

}  // namespace junkyard
