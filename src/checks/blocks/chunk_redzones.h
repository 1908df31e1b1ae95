#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "checks/blocks/patterns.h"

namespace junkyard::checks {

// Writes and verifies the redzones of a chunk, without a call or a loop.
template <heap::Layout kLayout>
class ChunkRedzones {
 public:
  ChunkRedzones(uintptr_t start, size_t size, size_t stride)
      : start_(start), end_(start + size), slot_end_(start - kLead + stride) {}

  [[gnu::always_inline]] void write() const {
    if (slack() >= sizeof(Vector)) [[unlikely]] {
      for (const uintptr_t place : vectors_of_slack()) vector_at(place).value = trip_bytes();
    } else if constexpr (kWide) {
      vector_at(slot_end_ - kLead).value = trip_bytes();
    } else {
      word_at(std::min(end_ + kLead, slot_end_ - kLead)).value = word_of(kTripByte);
      word_at(slot_end_ - kLead).value = word_of(kTripByte);
    }
    if constexpr (kWide) {
      vector_at(start_ - kLead).value = vector_at(end_).value = trip_bytes();
    } else {
      word_at(start_ - kLead).value = word_at(end_).value = heap::kRedzoneWord;
    }
  }

  [[gnu::always_inline]] bool intact(uint8_t freed_fill) const {
    Vector changed{};
    if (slack() >= sizeof(Vector)) [[unlikely]] {
      for (const uintptr_t place : vectors_of_slack()) changed |= changes_at(place);
    } else {
      changed = changes_at(slot_end_ - sizeof(Vector));
      if constexpr (!kWide) changed &= mask_of_last(slack());
    }
    if constexpr (kWide) return is_zero(changed | changes_at(start_ - kLead) | changes_at(end_));
    return is_zero(changed) && word_at(start_ - kLead).value == heap::kRedzoneWord &&
           word_at(end_).value == heap::kRedzoneWord && next_slot_looks_untouched(freed_fill);
  }

 private:
  static constexpr bool kWide = kLayout == heap::Layout::kWide;
  static constexpr size_t kLead = heap::lead_of(kLayout);

  static Vector trip_bytes() { return vector_of(kTripByte); }
  static Vector changes_at(uintptr_t place) { return vector_at(place).value ^ trip_bytes(); }

  static Vector mask_of_last(size_t bytes) {
    alignas(32) static constexpr std::array<uint64_t, 4> kHalves = {0, 0, UINT64_MAX, UINT64_MAX};
    return vector_at(address_of(kHalves.data()) + bytes).value;
  }

  // The word after a padded chunk's slot starts the next slot. Another thread may be changing it
  // from one of its two proper values to the other.
  bool next_slot_looks_untouched(uint8_t freed_fill) const {
    const uint64_t word = __atomic_load_n(pointer_to<uint64_t>(slot_end_), __ATOMIC_RELAXED);
    return word == word_of(freed_fill) || word == heap::kRedzoneWord;
  }

  size_t slack() const { return slot_end_ - end_ - kLead; }

  // These overlap, and cover the part of a long slack that is watched.
  std::array<uintptr_t, 4> vectors_of_slack() const {
    static_assert(kPaddedReach <= 4 * sizeof(Vector));
    const uintptr_t first = end_ + kLead;
    const uintptr_t last = std::min(slot_end_, end_ + kPaddedReach) - sizeof(Vector);
    return {first, std::min(first + sizeof(Vector), last),
            std::min(first + 2 * sizeof(Vector), last), last};
  }

  uintptr_t start_;
  uintptr_t end_;
  uintptr_t slot_end_;
};

}  // namespace junkyard::checks
