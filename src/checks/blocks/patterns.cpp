#include "checks/blocks/patterns.h"

#include <cstring>

namespace junkyard::checks {
namespace {

bool holds_only_trip_bytes(Range zone) {
  if (zone.size() >= sizeof(Vector)) return fill_intact(zone, kTripByte);
  return std::all_of(pointer_to<uint8_t>(zone.begin), pointer_to<uint8_t>(zone.end),
                     [](uint8_t byte) { return byte == kTripByte; });
}

}  // namespace

void write_redzones(const heap::Block& block) {
  for (const Range zone : {front_redzone(block), rear_redzone(block)}) {
    if (block.wide() || zone.size() > heap::kRedzone)
      std::memset(pointer_to(zone.begin), kTripByte, zone.size());
    if (block.wide()) continue;
    if (zone.size() >= heap::kRedzone) {
      word_at(zone.begin).value = heap::kRedzoneWord;
    } else {
      std::copy_n(kRedzoneBytes.data(), zone.size(), pointer_to<uint8_t>(zone.begin));
    }
  }
}

bool redzones_intact(const heap::Block& block) {
  for (Range zone : {front_redzone(block), rear_redzone(block)}) {
    if (!block.wide()) {
      const size_t size = std::min(zone.size(), heap::kRedzone);
      const bool right = size == heap::kRedzone
                             ? word_at(zone.begin).value == heap::kRedzoneWord
                             : std::equal(kRedzoneBytes.data(), kRedzoneBytes.data() + size,
                                          pointer_to<uint8_t>(zone.begin));
      if (!right) return false;
      zone.begin += size;
    }
    if (!holds_only_trip_bytes(zone)) return false;
  }
  return true;
}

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
  return filled_with(settings.freed_fill) || filled_with(settings.new_fill) ||
         (settings.watch && filled_with(kTripByte));
}

}  // namespace junkyard::checks
