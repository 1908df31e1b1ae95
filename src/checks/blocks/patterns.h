#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "base/bits.h"
#include "heap/block.h"
#include "options/settings.h"

// The bytes that are written around live blocks and into freed ones.
namespace junkyard::checks {

// None occurs in ASCII or UTF-8, or is 0, -1, the junk byte or a popular fill value.
inline constexpr std::array<uint8_t, heap::kRedzone> kRedzoneBytes = {0xc1, 0xf5, 0xf6, 0xf7,
                                                                      0xf7, 0xf6, 0xf5, 0xc1};

// Shorter than heap::kRedzone only next to a guard page.
inline Range front_redzone(const heap::Block& block) {
  return {std::max(block.room().begin, block.start - heap::kRedzone), block.start};
}

inline Range rear_redzone(const heap::Block& block) {
  return {block.end(), std::min(block.room().end, block.end() + heap::kRedzone)};
}

template <typename T>
struct [[gnu::packed, gnu::may_alias]] Unaligned {
  T value;
};

inline constexpr auto kRedzoneWord = std::bit_cast<uint64_t>(kRedzoneBytes);

inline void write_whole_redzones(uintptr_t start, size_t size) {
  pointer_to<Unaligned<uint64_t>>(start - heap::kRedzone)->value = kRedzoneWord;
  pointer_to<Unaligned<uint64_t>>(start + size)->value = kRedzoneWord;
}

inline bool whole_redzones_intact(uintptr_t start, size_t size) {
  return pointer_to<Unaligned<uint64_t>>(start - heap::kRedzone)->value == kRedzoneWord &&
         pointer_to<Unaligned<uint64_t>>(start + size)->value == kRedzoneWord;
}

inline void write_redzones(const heap::Block& block) {
  if (block.is_chunk()) return write_whole_redzones(block.start, block.size());
  for (const Range zone : {front_redzone(block), rear_redzone(block)}) {
    std::copy_n(kRedzoneBytes.data(), zone.size(), pointer_to<uint8_t>(zone.begin));
  }
}

// What is filled while a padded block is in the quarantine: the block with its redzones, in whole
// vectors.
inline Range footprint(uintptr_t start, size_t size) {
  const uintptr_t begin = start - heap::kRedzone;
  return {begin, begin + round_up(size + 2 * heap::kRedzone, heap::kMinAlignment)};
}

using Vector [[gnu::vector_size(16)]] = uint64_t;

inline Vector vector_of(uint8_t byte) {
  const uint64_t word = byte * 0x0101010101010101U;
  return Vector{word, word};
}

void fill_long(Range footprint, uint8_t byte);
bool long_fill_intact(Range footprint, uint8_t byte);

// Up to 128 bytes are covered by overlapping vectors, since a loop's end is hard to predict.
inline constexpr size_t kShortFootprint = 128;

template <typename Visit>
[[gnu::always_inline]] inline void for_each_short_vector(Range footprint, const Visit& visit) {
  auto* first = pointer_to<Unaligned<Vector>>(footprint.begin);
  auto* last = pointer_to<Unaligned<Vector>>(footprint.end) - 1;
  const size_t step = footprint.size() > sizeof(Vector) ? 1 : 0;
  visit(first[0]);
  visit(first[step]);
  visit(*(last - step));
  visit(last[0]);
  if (footprint.size() <= kShortFootprint / 2) return;
  visit(first[2]);
  visit(first[3]);
  visit(last[-3]);
  visit(last[-2]);
}

inline void fill(Range footprint, uint8_t byte) {
  if (footprint.size() > kShortFootprint) return fill_long(footprint, byte);
  const Vector pattern = vector_of(byte);
  for_each_short_vector(footprint, [&](Unaligned<Vector>& place) { place.value = pattern; });
}

inline bool fill_intact(Range footprint, uint8_t byte) {
  if (footprint.size() > kShortFootprint) return long_fill_intact(footprint, byte);
  const Vector pattern = vector_of(byte);
  Vector changed{};
  for_each_short_vector(footprint,
                        [&](const Unaligned<Vector>& place) { changed |= place.value ^ pattern; });
  return (changed[0] | changed[1]) == 0;
}

// Whether `value` looks like a pointer that was loaded from a filled block, plus an offset.
bool is_junk_pointer(uintptr_t value, const Settings& settings);

}  // namespace junkyard::checks
