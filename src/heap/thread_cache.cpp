#include "heap/thread_cache.h"

#include <algorithm>

namespace junkyard::heap {

void ThreadCache::attach(Arena& arena, const Directory& directory, size_t largest_size) {
  arena_ = &arena;
  directory_ = &directory;
  limit(largest_size);
}

void ThreadCache::limit(size_t largest_size) {
  constexpr size_t kBytesPerBin = 32 * kKiB;
  flush();
  for (Bin bin = 1; bin < kBins; ++bin) {
    const bool kept =
        largest_size != 0 && kStrides[bin] - padding_of(layout_of(bin)) <= largest_size;
    const size_t capacity =
        kept ? std::clamp<size_t>(kBytesPerBin / kStrides[bin], 2, kMostSlots) : 0;
    Slot* bottom = slots_[bin].data();
    stacks_[bin] = {bottom, bottom, bottom + capacity};
  }
}

void ThreadCache::flush() {
  for (Stack& stack : stacks_) {
    if (stack.size() != 0) Arena::give(*directory_, {stack.bottom, stack.top});
    stack.top = stack.bottom;
  }
}

size_t ThreadCache::bytes() const {
  size_t sum = 0;
  for (Bin bin = 1; bin < kBins; ++bin) sum += stacks_[bin].size() * kStrides[bin];
  return sum;
}

size_t ThreadCache::chunks() const {
  size_t sum = 0;
  for (const Stack& stack : stacks_) sum += stack.size();
  return sum;
}

Slot ThreadCache::refill(Bin bin) {
  Stack& stack = stacks_[bin];
  const std::span<Slot> slots(stack.bottom, std::max<size_t>(stack.capacity() / 2, 1));
  const size_t count = arena_->take(bin, slots);
  if (count == 0) return {};
  if (count < slots.size()) std::ranges::copy(slots.last(count), slots.begin());
  stack.top = stack.bottom + count;
  return pop(bin);
}

// Returns the older half, which is the less likely to be in the processor's cache.
void ThreadCache::overflow(Bin bin, Slot slot) {
  Stack& stack = stacks_[bin];
  push(bin, slot);
  Slot* kept = stack.top - stack.capacity() / 2;
  Arena::give(*directory_, {stack.bottom, kept});
  stack.top = std::copy(kept, stack.top, stack.bottom);
}

}  // namespace junkyard::heap
