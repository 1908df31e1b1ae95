#include "heap/arena.h"

#include <algorithm>
#include <bit>

#include "base/trip_byte.h"
#include "heap/sanity.h"

namespace junkyard::heap {
namespace {

constexpr size_t kWordBits = 64;

// A bin's spans grow with the bytes that it has. A large heap then has few descriptors, which stay
// in the processor's cache, and its newest span is still a small share of it.
size_t slot_bytes_per_span(size_t stride, size_t bytes_of_bin) {
  constexpr size_t kMostSlots = 4096;
  constexpr size_t kLargestSpan = 256 * kKiB;
  static_assert(sizeof(Span) + kMostSlots * (sizeof(Record) + 1) <= MetadataPool::kLargestReused);
  const size_t share = std::min({bytes_of_bin / 16, kLargestSpan, kMostSlots * stride});
  if (stride <= kSmallestPage / 2) return std::max(32 * kKiB, std::bit_floor(share));
  return std::max(std::max(64 * kKiB, std::bit_floor(share)) / stride, size_t{4}) * stride;
}

// Slots are first taken in rising order. The slot after each gets its front redzone then, while it
// is still unused, so that a write which skips the rear redzone of the one before it shows.
void write_redzones_up_to(Span& span, size_t last_slot) {
  const size_t stride = span.stride;
  const uintptr_t end = span.first + (last_slot + 1) * stride;
  for (uintptr_t slot = span.first + span.ever_taken * stride; slot < end; slot += stride) {
    *pointer_to<uint64_t>(slot + stride - kRedzone) = kRedzoneWord;
  }
  span.ever_taken = static_cast<uint16_t>(last_slot + 1);
}

// Takes the lowest slots, which keeps neighbours in time neighbours in memory. They go to the end
// of `slots`, the lowest last.
size_t take_from(Span& span, std::span<Slot> slots) {
  const size_t count = std::min<size_t>(slots.size(), span.available);
  const Slot first = Block::in(span, 0).slot();
  const size_t stride = span.stride;
  const size_t state_bytes = span.state_bytes;
  size_t word = span.first_word;
  uint64_t bits = span.bitmap[word];
  size_t index = 0;
  for (Slot *slot = slots.data() + slots.size(), *last = slot - count; slot != last;) {
    while (bits == 0) {
      span.bitmap[word] = 0;
      bits = span.bitmap[++word];
    }
    index = word * kWordBits + std::countr_zero(bits);
    bits &= bits - 1;
    *--slot = {first.start + index * stride, first.state + index * state_bytes};
    if (kExtraSanity && load(slot->state) == State::kLive) {
      fail("malloc", "(ES): a live chunk is marked free");
    }
  }
  span.bitmap[word] = bits;
  span.first_word = static_cast<uint16_t>(word);
  span.available = static_cast<uint16_t>(span.available - count);
  if (span.lead == kRedzone && index >= span.ever_taken) write_redzones_up_to(span, index);
  return count;
}

}  // namespace

size_t Arena::take(Bin bin, std::span<Slot> slots) {
  const os::Locked locked(lock_);
  SpanQueue& queue = with_room_[bin];
  if (queue.empty() && create_span(bin) == nullptr) return 0;
  size_t count = 0;
  while (count < slots.size() && !queue.empty()) {
    count += take_from(*queue.front(), slots.first(slots.size() - count));
    if (queue.front()->available == 0) queue.pop_front();
  }
  bytes_taken_ += count * kStrides[bin];
  return count;
}

void Arena::give(const Directory& directory, std::span<const Slot> slots) {
  Arena* held = nullptr;
  while (!slots.empty()) {
    Span& span = *directory.span_if_chunks_at(slots.front().start);
    if (span.arena != held) [[unlikely]] {
      if (held != nullptr) held->lock_.unlock();
      held = span.arena;
      held->lock_.lock();
    }
    slots = slots.subspan(span.arena->put_back(span, slots));
  }
  if (held != nullptr) held->lock_.unlock();
}

inline size_t Arena::put_back(Span& span, std::span<const Slot> slots) {
  size_t count = 0;
  size_t first_word = span.first_word;
  const size_t end = size_t{span.slots} * span.stride;
  for (const Slot& slot : slots) {
    const size_t offset = slot.start - span.first;
    if (offset >= end) break;
    const size_t index = span.slots_in(offset);
    uint64_t& word = span.bitmap[index / kWordBits];
    const uint64_t bit = uint64_t{1} << (index % kWordBits);
    if (kExtraSanity && (word & bit) != 0) fail("free", "(ES): a chunk came back twice");
    word |= bit;
    first_word = std::min(first_word, index / kWordBits);
    ++count;
  }
  span.first_word = static_cast<uint16_t>(first_word);
  bytes_taken_ -= count * span.stride;
  SpanQueue& queue = with_room_[span.bin];
  if (span.available == 0) queue.push_back(&span);
  span.available = static_cast<uint16_t>(span.available + count);
  // The last span stays, or a bin at the edge would make and destroy one over and over.
  if (span.available == span.slots && queue.size() > 1) destroy_span(&span);
  return count;
}

void Arena::trim() {
  const os::Locked locked(lock_);
  for (const SpanQueue& queue : with_room_) {
    for (Span* span = queue.front(); span != nullptr;) {
      Span* next = SpanQueue::next(span);
      if (span->available == span->slots) destroy_span(span);
      span = next;
    }
  }
}

Span* Arena::create_span(Bin bin) {
  const size_t stride = kStrides[bin];
  const size_t lead = lead_of(layout_of(bin));
  const bool padded = lead != 0;
  // The first redzone comes before the first block, which is as aligned as the stride allows.
  // The first bytes of the span belong to no redzone.
  const size_t offset = padded ? std::clamp(stride & -stride, 2 * lead, context_.page_size) : 0;
  const size_t bytes =
      round_up(slot_bytes_per_span(stride, span_bytes_[bin]) + round_down(offset, kSmallestPage),
               context_.page_size);
  // The last slot is followed by what would be the next one's front redzone.
  const size_t slots = (bytes - offset) / stride;
  const size_t words = round_up(slots, 2 * kWordBits) / kWordBits;
  const uint8_t state_bytes = padded ? sizeof(Record) : 1;

  Span* span = spans_.create_on(pages_, bytes, Use::kChunks, words * 8 + slots * state_bytes);
  if (span == nullptr) return nullptr;
  span->first = span->pages.begin + offset;
  span->reciprocal = (uint64_t{1} << Span::kReciprocalShift) / stride + 1;
  span->stride = static_cast<uint32_t>(stride);
  span->slots = span->available = static_cast<uint16_t>(slots);
  span->size = padded ? Span::kSizesInRecords : stride;
  span->lead = static_cast<uint8_t>(lead);
  span->state_bytes = state_bytes;
  span->bin = bin;
  span->arena = this;
  span->bitmap = reinterpret_cast<uint64_t*>(span + 1);
  span->states = reinterpret_cast<State*>(span->bitmap + words);
  std::fill_n(span->bitmap, slots / kWordBits, ~uint64_t{0});
  if (slots % kWordBits != 0) {
    span->bitmap[slots / kWordBits] = (uint64_t{1} << (slots % kWordBits)) - 1;
  }
  if (lead == kWideRedzone) std::fill_n(pointer_to<uint8_t>(span->pages.begin), bytes, kTripByte);
  context_.directory.assign(span->pages, span);
  with_room_[bin].push_back(span);
  span_bytes_[bin] += bytes;
  return span;
}

void Arena::destroy_span(Span* span) {
  with_room_[span->bin].remove(span);
  span_bytes_[span->bin] -= span->pages.size();
  spans_.destroy_on(pages_, context_.directory, span);
}

}  // namespace junkyard::heap
