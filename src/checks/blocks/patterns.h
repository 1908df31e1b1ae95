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
  return {std::max(block.room().begin, block.start - block.span->lead), block.start};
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
bool redzones_intact(const heap::Block& block);

inline bool whole_redzones_intact(uintptr_t start, size_t size) {
  return word_at(start - heap::kRedzone).value == heap::kRedzoneWord &&
         word_at(start + size).value == heap::kRedzoneWord;
}

// What is filled while a padded block is in the quarantine: the block with its redzones, in whole
// vectors.
inline Range footprint(uintptr_t start, size_t size) {
  const uintptr_t begin = start - heap::kRedzone;
  return {begin, begin + round_up(size + 2 * heap::kRedzone, heap::kMinAlignment)};
}

using Vector [[gnu::vector_size(16)]] = uint64_t;

inline Vector vector_of(uint8_t byte) {
  return Vector{word_of(byte), word_of(byte)};
}

void fill_long(Range footprint, uint8_t byte);
bool long_fill_intact(Range footprint, uint8_t byte);

// Up to 128 bytes are covered by overlapping vectors, since a loop's end is hard to predict.
inline constexpr size_t kShortFootprint = 128;

template <typename Visit>
[[gnu::always_inline]] inline void for_each_short_vector(Range footprint, const Visit& visit) {
  auto* first = pointer_to<Unaligned<Vector>>(footprint.begin);
  auto* last = pointer_to<Unaligned<Vector>>(footprint.end) - 1;
  const size_t step = footprint.size() >= 2 * sizeof(Vector) ? 1 : 0;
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

// The redzones of a chunk, for the quick paths. Two words or vectors, which may overlap, cover all
// that follows the block in a small slot.
template <heap::Layout kLayout>
struct ChunkRedzones {
  static constexpr size_t kLead = heap::lead_of(kLayout);

  ChunkRedzones(uintptr_t block, size_t size, size_t stride)
      : start(block), end(block + size), slot_end(block - kLead + stride) {}

  // The other members need this to be true.
  bool has_little_slack() const { return slot_end - end < kLead + heap::kMinAlignment; }

  void write() const {
    if constexpr (kLayout == heap::Layout::kWide) {
      for (const uintptr_t place : {start - kLead, end, slot_end - kLead}) {
        pointer_to<Unaligned<Vector>>(place)->value = vector_of(kTripByte);
      }
    } else {
      word_at(first_slack_word()).value = word_at(slot_end - kLead).value = word_of(kTripByte);
      word_at(start - kLead).value = word_at(end).value = heap::kRedzoneWord;
    }
  }

  bool intact() const {
    if constexpr (kLayout == heap::Layout::kWide) {
      const auto changes_at = [](uintptr_t place) {
        return pointer_to<Unaligned<Vector>>(place)->value ^ vector_of(kTripByte);
      };
      const Vector changed =
          changes_at(start - kLead) | changes_at(end) | changes_at(slot_end - kLead);
      return (changed[0] | changed[1]) == 0;
    } else {
      const size_t slack = slot_end - end - kLead;
      const uint64_t slack_bytes =
          slack >= sizeof(uint64_t) ? ~uint64_t{0} : ~(~uint64_t{0} >> 8 * slack);
      const uint64_t changed = (word_at(first_slack_word()).value ^ word_of(kTripByte)) |
                               (word_at(slot_end - kLead).value ^ word_of(kTripByte));
      return (changed & slack_bytes) == 0 && whole_redzones_intact(start, end - start);
    }
  }

  uintptr_t first_slack_word() const { return std::min(end + kLead, slot_end - kLead); }

  uintptr_t start;
  uintptr_t end;
  uintptr_t slot_end;
};

// The word after a padded chunk's slot starts the next slot. Another thread may be changing it from
// one of its two proper values to the other.
inline bool next_slot_looks_untouched(uintptr_t slot_end, uint8_t freed_fill) {
  const uint64_t word = __atomic_load_n(pointer_to<uint64_t>(slot_end), __ATOMIC_RELAXED);
  return word == heap::kRedzoneWord || word == word_of(freed_fill);
}

// Whether `value` looks like a pointer that was loaded from a filled block, plus an offset.
bool is_junk_pointer(uintptr_t value, const Settings& settings);

}  // namespace junkyard::checks
