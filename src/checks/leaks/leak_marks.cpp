#include "checks/leaks/leak_marks.h"

#include <algorithm>

#include "os/memory/peek.h"

namespace junkyard::checks {
namespace {

constexpr size_t kWord = sizeof(uintptr_t);
// A program may keep a tag in the bits of a pointer that no address uses.
constexpr uintptr_t kAddressMask = (uintptr_t{1} << 48) - 1;
// From this size on it pays to ask which pages were ever written.
constexpr size_t kMaybeSparse = 256 * kKiB;

}  // namespace

LeakMarks::LeakMarks(const heap::Heap& heap, os::WrittenPages& written)
    : heap_(heap),
      directory_(heap.directory()),
      written_(written),
      totals_(count(heap)),
      marks_(totals_.slots),
      pending_(totals_.live) {
  if (!marks_) return;
  uint8_t* next = marks_.data();
  heap_.for_each_span([&](heap::Span& span) {
    span.marks = next;
    span.marks[0] = needs_care(span) ? 1 : 0;
    next += 1 + span.slots;
  });
}

LeakMarks::Totals LeakMarks::count(const heap::Heap& heap) {
  Totals totals;
  heap.for_each_span([&](heap::Span& span) {
    totals.slots += 1 + span.slots;
    for (size_t slot = 0; slot < span.slots; ++slot) {
      totals.live += heap::Block::in(span, slot).live() ? 1 : 0;
    }
  });
  return totals;
}

LeakMarks::Mark& LeakMarks::mark_of(const heap::Span& span, size_t slot) {
  return reinterpret_cast<Mark&>(span.marks[1 + slot]);
}

template <typename Visit>
void LeakMarks::for_each_live(const Visit& visit) const {
  heap_.for_each_span([&](heap::Span& span) {
    for (size_t slot = 0; slot < span.slots; ++slot) {
      const heap::Block block = heap::Block::in(span, slot);
      if (block.live()) visit(block, mark_of(span, slot));
    }
  });
}

// The program may have protected pages of its blocks.
bool LeakMarks::needs_care(const heap::Span& span) const {
  return span.use != heap::Use::kChunks || !os::readable(span.pages.begin, span.pages.size());
}

void LeakMarks::keep_from_words(std::span<const uintptr_t> words) {
  follow(words);
  follow_pending();
}

void LeakMarks::keep_from_memory(Range range, bool shared) {
  written_.for_each_part(range, shared, [&](Range part) { follow_carefully(part); });
  follow_pending();
}

void LeakMarks::keep_if(FunctionRef<bool(const heap::Block&)> keeps) {
  for_each_live([&](const heap::Block& block, Mark mark) {
    if (mark == Mark::kUnseen && keeps(block)) keep_from_words({&block.start, 1});
  });
}

size_t LeakMarks::classify() {
  size_t leaks = 0;
  giving_ = Mark::kIndirect;
  for_each_live([&](const heap::Block& block, Mark& mark) {
    leaks += mark != Mark::kKept ? 1 : 0;
    if (mark != Mark::kUnseen) return;
    // It is direct until a later one turns out to lead to it.
    mark = Mark::kDirect;
    leader_ = &mark;
    pending_[pending_count_++] = block.start;
    follow_pending();
  });
  return leaks;
}

void LeakMarks::for_each_leak(FunctionRef<void(const heap::Block&, bool)> visit) const {
  for_each_live([&](const heap::Block& block, Mark mark) {
    if (mark != Mark::kKept) visit(block, mark == Mark::kDirect);
  });
}

void LeakMarks::follow(std::span<const uintptr_t> words) {
  for (const uintptr_t tagged : words) {
    const uintptr_t word = tagged & kAddressMask;
    const heap::Block block = directory_.block_at(word);
    if (!block) continue;
    Mark& mark = mark_of(*block.span, block.span->slot_of(word));
    if (mark == Mark::kKept || mark == Mark::kIndirect || &mark == leader_) continue;
    // For an empty array, new[] returns the end of its block.
    if (!block.live() || word - block.start > block.size()) continue;
    if (mark == Mark::kUnseen) pending_[pending_count_++] = block.start;
    mark = giving_;
  }
}

void LeakMarks::follow_carefully(Range range) {
  const uintptr_t end = round_down(range.end, kWord);
  for (uintptr_t next = round_up(range.begin, kWord); next < end;) {
    const size_t copied = os::peek(next, copy_.data(), std::min(end - next, copy_.size_bytes()));
    follow(copy_.first(copied / kWord));
    next = copied != 0 ? next + copied : round_up(next + 1, kSmallestPage);
  }
}

void LeakMarks::follow_pending() {
  while (pending_count_ != 0) {
    const heap::Block block = directory_.block_at(pending_[--pending_count_]);
    const Range bytes{block.start, block.end()};
    if (block.span->marks[0] == 0) {
      follow({pointer_to<const uintptr_t>(bytes.begin), bytes.size() / kWord});
    } else if (bytes.size() < kMaybeSparse) {
      follow_carefully(bytes);
    } else {
      written_.for_each_part(bytes, false, [&](Range part) { follow_carefully(part); });
    }
  }
}

}  // namespace junkyard::checks
