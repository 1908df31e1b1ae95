#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "heap/arena.h"

namespace junkyard::heap {

// One thread's spare chunks. They are listed here, not in the chunks, and their state says that
// they are free, so a second free is noticed.
class ThreadCache {
 public:
  void attach(Arena& arena, const Directory& directory, size_t largest_size);
  // Keeps no chunks for sizes above `largest_size` from now on.
  void limit(size_t largest_size);
  void flush();
  size_t bytes() const;
  size_t chunks() const;

  bool has(Bin bin) const { return stacks_[bin].top != stacks_[bin].bottom; }
  bool has_room(Bin bin) const { return stacks_[bin].top != stacks_[bin].limit; }
  Slot pop(Bin bin) { return *--stacks_[bin].top; }
  void push(Bin bin, Slot slot) { *stacks_[bin].top++ = slot; }

  // If memory has run out, the slot's start is 0.
  Slot take(Bin bin) { return has(bin) ? pop(bin) : refill(bin); }
  void give(Bin bin, Slot slot) {
    if (has_room(bin)) [[likely]] {
      push(bin, slot);
    } else {
      overflow(bin, slot);
    }
  }

 private:
  static constexpr size_t kMostSlots = 64;

  // The part of a bin's `slots_` that is filled, and the part that may be.
  struct Stack {
    Slot* bottom;
    Slot* top;
    Slot* limit;

    size_t size() const { return top - bottom; }
    size_t capacity() const { return limit - bottom; }
  };

  Slot refill(Bin bin);
  void overflow(Bin bin, Slot slot);

  std::array<Stack, kBins> stacks_{};
  Arena* arena_ = nullptr;
  const Directory* directory_ = nullptr;
  // Not initialised, so that the pages of unused bins are never touched. The odd length spreads the
  // bins over the processor's cache sets.
  std::array<std::array<Slot, kMostSlots + 4>, kBins> slots_;
};

}  // namespace junkyard::heap
