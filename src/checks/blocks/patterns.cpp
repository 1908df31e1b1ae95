#include "checks/blocks/patterns.h"

#include <cstring>

#include "checks/blocks/chunk_redzones.h"

namespace junkyard::checks {
namespace {

// libc has the widest vectors that the processor offers, but calls of it pass through our checks.
constexpr size_t kWorthACall = 512;
constexpr size_t kStep = 4 * sizeof(Vector);

template <typename Visit>
void for_each_vector(Range range, const Visit& visit) {
  if (range.size() < 2 * sizeof(Vector)) {
    visit(vector_at(range.begin));
    return visit(vector_at(range.end - sizeof(Vector)));
  }
  for (; range.size() > 2 * kStep; range.begin += kStep) {
    for_each_short_vector({range.begin, range.begin + kStep}, visit);
  }
  for_each_short_vector(range, visit);
}

template <typename Use>
auto with_chunk_redzones(const heap::Block& block, const Use& use) {
  const size_t stride = block.span->stride;
  return block.wide()
             ? use(ChunkRedzones<heap::Layout::kWide>(block.start, block.size(), stride))
             : use(ChunkRedzones<heap::Layout::kPadded>(block.start, block.size(), stride));
}

bool holds_only_trip_bytes(Range zone) {
  if (zone.size() >= sizeof(Vector)) return fill_intact(zone, kTripByte);
  return std::all_of(pointer_to<uint8_t>(zone.begin), pointer_to<uint8_t>(zone.end),
                     [](uint8_t byte) { return byte == kTripByte; });
}

}  // namespace

void write_redzones(const heap::Block& block) {
  if (block.is_chunk())
    return with_chunk_redzones(block, [](const auto& redzones) { redzones.write(); });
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

bool redzones_intact(const heap::Block& block, uint8_t freed_fill) {
  if (block.is_chunk()) {
    return with_chunk_redzones(block,
                               [=](const auto& redzones) { return redzones.intact(freed_fill); });
  }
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

void fill_any(Range range, uint8_t byte) {
  if (range.size() > kWorthACall) {
    std::memset(pointer_to(range.begin), byte, range.size());
  } else {
    for_each_vector(
        range, [pattern = vector_of(byte)](Unaligned<Vector>& place) { place.value = pattern; });
  }
}

bool any_fill_intact(Range range, uint8_t byte) {
  // If the start of a long range is right and the rest repeats it, all is right.
  const size_t start = range.size() > kWorthACall ? kStep : range.size();
  const Vector pattern = vector_of(byte);
  Vector changed{};
  for_each_vector({range.begin, range.begin + start},
                  [&](const Unaligned<Vector>& place) { changed |= place.value ^ pattern; });
  return is_zero(changed) && (start == range.size() ||
                              std::memcmp(pointer_to(range.begin), pointer_to(range.begin + start),
                                          range.size() - start) == 0);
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
