#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "base/bits.h"
#include "base/trip_byte.h"
#include "base/unaligned.h"
#include "heap/block.h"
#include "options/settings.h"

// The bytes that are written around live blocks and into freed ones.
namespace junkyard::checks {

// A padded block has heap::kRedzoneWord on either side, and trip bytes in the slack that follows.
// A wide one has trip bytes throughout.
inline constexpr auto kRedzoneBytes =
    std::bit_cast<std::array<uint8_t, heap::kRedzone>>(heap::kRedzoneWord);

// How far past its end a block's redzone is written and verified, if its slot is that long. The
// rest of a wide chunk's slot holds trip bytes anyway, from its span's start or from an earlier
// block.
inline constexpr size_t kPaddedReach = 64;
inline constexpr size_t kWideReach = kSmallestPage + heap::kWideRedzone;

// Either may be cut short by a guard page.
inline Range front_redzone(const heap::Block& block) {
  // A wide chunk adjoins its neighbour's redzone. Any other wide block needs both halves itself.
  const size_t reach =
      block.wide() && !block.is_chunk() ? 2 * heap::kWideRedzone : block.span->lead;
  return {std::max(block.room().begin, block.start - reach), block.start};
}

inline Range rear_redzone(const heap::Block& block) {
  return {block.end(),
          std::min(block.room().end,
                   block.end() + (block.wide() && !block.is_chunk() ? kWideReach : kPaddedReach))};
}

inline Unaligned<uint64_t>& word_at(uintptr_t address) {
  return *pointer_to<Unaligned<uint64_t>>(address);
}

constexpr uint64_t word_of(uint8_t byte) {
  return byte * 0x0101010101010101U;
}

// These two work for any block with redzones.
void write_redzones(const heap::Block& block);
// For a padded chunk this looks at the start of the next slot too, which may hold `freed_fill`.
bool redzones_intact(const heap::Block& block, uint8_t freed_fill);

// What is filled while a padded block is in the quarantine: the block with its redzones, in whole
// vectors.
inline Range footprint(uintptr_t start, size_t size) {
  const uintptr_t begin = start - heap::kRedzone;
  return {begin, begin + round_up(size + 2 * heap::kRedzone, heap::kMinAlignment)};
}

using Vector [[gnu::vector_size(16)]] = uint64_t;

inline Unaligned<Vector>& vector_at(uintptr_t address) {
  return *pointer_to<Unaligned<Vector>>(address);
}

inline Vector vector_of(uint8_t byte) {
  return Vector{word_of(byte), word_of(byte)};
}

// The functions below take ranges of at least one vector. These two take any such range.
void fill_any(Range range, uint8_t byte);
bool any_fill_intact(Range range, uint8_t byte);

// From 32 to 128 bytes are covered by overlapping vectors, since a loop's end is hard to predict.
inline bool is_short(Range range) {
  return range.size() - 2 * sizeof(Vector) <= 6 * sizeof(Vector);
}

template <typename Visit>
[[gnu::always_inline]] inline void for_each_short_vector(Range range, const Visit& visit) {
  auto* first = pointer_to<Unaligned<Vector>>(range.begin);
  auto* last = pointer_to<Unaligned<Vector>>(range.end) - 1;
  visit(first[0]);
  visit(first[1]);
  visit(last[-1]);
  visit(last[0]);
  if (range.size() <= 4 * sizeof(Vector)) return;
  visit(first[2]);
  visit(first[3]);
  visit(last[-3]);
  visit(last[-2]);
}

inline bool is_zero(Vector vector) {
  return (vector[0] | vector[1]) == 0;
}

inline void fill(Range range, uint8_t byte) {
  if (!is_short(range)) return fill_any(range, byte);
  const Vector pattern = vector_of(byte);
  for_each_short_vector(range, [&](Unaligned<Vector>& place) { place.value = pattern; });
}

inline bool fill_intact(Range range, uint8_t byte) {
  if (!is_short(range)) return any_fill_intact(range, byte);
  const Vector pattern = vector_of(byte);
  Vector changed{};
  for_each_short_vector(range,
                        [&](const Unaligned<Vector>& place) { changed |= place.value ^ pattern; });
  return is_zero(changed);
}

// Whether `value` looks like a pointer that was loaded from a filled block, plus an offset.
bool is_junk_pointer(uintptr_t value, const Settings& settings);

}  // namespace junkyard::checks
