#include "checks/blocks/patterns.h"

#include <cstring>

namespace junkyard::checks {

// libc has the widest vectors that the processor offers.
void fill_long(Range footprint, uint8_t byte) {
  std::memset(pointer_to(footprint.begin), byte, footprint.size());
}

// If the start is right and the rest repeats it, all is right.
bool long_fill_intact(Range footprint, uint8_t byte) {
  constexpr size_t kPeriod = 64;
  return fill_intact({footprint.begin, footprint.begin + kPeriod}, byte) &&
         std::memcmp(pointer_to(footprint.begin), pointer_to(footprint.begin + kPeriod),
                     footprint.size() - kPeriod) == 0;
}

bool is_junk_pointer(uintptr_t value, const Settings& settings) {
  // How far from a pointer a field or an element may plausibly lie.
  constexpr size_t kReach = 16 * kMiB;
  // AArch64 drops the top byte of a faulting address.
  constexpr uintptr_t kLowBytes = ~uintptr_t{0} >> 8;
  const auto filled_with = [value](uint8_t fill) {
    const uintptr_t word = fill * (kLowBytes / 0xff);
    return fill != 0 && fill != 0xff && (value & kLowBytes) - word + kReach < 2 * kReach;
  };
  return filled_with(settings.freed_fill) || filled_with(settings.new_fill);
}

}  // namespace junkyard::checks
