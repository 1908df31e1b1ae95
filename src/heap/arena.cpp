#include "heap/arena.h"

#include <algorithm>
#include <bit>

#include "base/trip_byte.h"
#include "heap/sanity.h"

namespace junkyard::heap {
namespace {

constexpr size_t kWordBits = 64;

size_t slot_bytes_per_span(size_t stride) {
  if (stride <= kSmallestPage / 2) return 32 * kKiB;
  return std::max(64 * kKiB / stride, size_t{4}) * stride;
}

// Takes the lowest slots, which keeps neighbours in time neighbours in memory.
size_t take_from(Span& span, std::span<Slot> slots) {
  const size_t count = std::min<size_t>(slots.size(), span.available);
  size_t word = span.first_word;
  uint64_t bits = span.bitmap[word];
  for (Slot& slot : slots.first(count)) {
    while (bits == 0) {
      span.bitmap[word] = 0;
      bits = span.bitmap[++word];
    }
    const size_t index = word * kWordBits + std::countr_zero(bits);
    slot = Block::in(span, index).slot();
    bits &= bits - 1;
    // The next slot gets its front redzone now, so that a write which skips the rear redzone of
    // this one shows. That slot is still unused, since slots are first taken in rising order.
    if (span.lead == kRedzone && index >= span.ever_taken) {
      span.ever_taken = static_cast<uint16_t>(index + 1);
      *pointer_to<uint64_t>(slot.start + span.stride - kRedzone) = kRedzoneWord;
    }
    if (kExtraSanity && load(slot.state) == State::kLive) {
      fail("malloc", "(ES): a live chunk is marked free");
    }
  }
  span.bitmap[word] = bits;
  span.first_word = static_cast<uint16_t>(word);
  span.available = static_cast<uint16_t>(span.available - count);
  return count;
}

}  // namespace

size_t Arena::take(Bin bin, std::span<Slot> slots) {
  const os::Locked locked(lock_);
  SpanQueue& queue = with_room_[bin];
  if (queue.empty() && create_span(bin) == nullptr) return 0;
  size_t count = 0;
  while (count < slots.size() && !queue.empty()) {
    count += take_from(*queue.front(), slots.subspan(count));
    if (queue.front()->available == 0) queue.pop_front();
  }
  bytes_taken_ += count * kStrides[bin];
  return count;
}

void Arena::give(const Directory& directory, std::span<const Slot> slots) {
  Arena* held = nullptr;
  for (const Slot& slot : slots) {
    Span& span = *directory.span_at(slot.start);
    if (span.arena != held) [[unlikely]] {
      if (held != nullptr) held->lock_.unlock();
      held = span.arena;
      held->lock_.lock();
    }
    span.arena->put_back(span, span.slot_of(slot.start));
  }
  if (held != nullptr) held->lock_.unlock();
}

inline void Arena::put_back(Span& span, size_t slot) {
  const size_t word = slot / kWordBits;
  const uint64_t bit = uint64_t{1} << (slot % kWordBits);
  if (kExtraSanity && (span.bitmap[word] & bit) != 0) {
    fail("free", "(ES): a chunk came back twice");
  }
  span.bitmap[word] |= bit;
  span.first_word = std::min(span.first_word, static_cast<uint16_t>(word));
  bytes_taken_ -= span.stride;
  SpanQueue& queue = with_room_[span.bin];
  if (++span.available == 1) queue.push_back(&span);
  // The last span stays, or a bin at the edge would make and destroy one over and over.
  if (span.available == span.slots && queue.size() > 1) destroy_span(&span);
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
      round_up(slot_bytes_per_span(stride) + round_down(offset, kSmallestPage), context_.page_size);
  const size_t slots = (bytes - offset + lead) / stride;
  const size_t words = round_up(slots, 2 * kWordBits) / kWordBits;
  const uint8_t state_shift = padded ? kRecordShift : 0;

  Span* span = spans_.create_on(pages_, bytes, Use::kChunks, words * 8 + (slots << state_shift));
  if (span == nullptr) return nullptr;
  span->first = span->pages.begin + offset;
  span->reciprocal = (uint64_t{1} << Span::kReciprocalShift) / stride + 1;
  span->stride = static_cast<uint32_t>(stride);
  span->slots = span->available = static_cast<uint16_t>(slots);
  span->lead = static_cast<uint8_t>(lead);
  span->state_shift = state_shift;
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
  span_bytes_ += bytes;
  return span;
}

void Arena::destroy_span(Span* span) {
  with_room_[span->bin].remove(span);
  span_bytes_ -= span->pages.size();
  spans_.destroy_on(pages_, context_.directory, span);
}

}  // namespace junkyard::heap
