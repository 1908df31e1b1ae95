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

// An object is usually allocated nearer to main() than its parts, and is larger. The site settles a
// tie in the same way in every run.
uint64_t precedence_of(const heap::Block& block) {
  constexpr uint64_t kLargest = 0xffffff;
  const stack::Id site =
      block.record() != nullptr ? block.record()->allocation().stack : stack::kNone;
  const uint64_t depth = site != stack::kNone ? stack::depth(site) : 0;
  return depth << 56 | (kLargest - std::min<uint64_t>(block.size(), kLargest)) << 32 |
         stack::site_id(site) >> 32;
}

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

void LeakMarks::keep_from_evicted(Range range) {
  follow_carefully(range);
  follow_pending();
}

void LeakMarks::keep_if(FunctionRef<bool(const heap::Block&)> keeps) {
  for_each_live([&](const heap::Block& block, Mark mark) {
    if (mark == Mark::kUnseen && keeps(block)) keep_from_words({&block.start, 1});
  });
}

void LeakMarks::for_each_kept(FunctionRef<void(const heap::Block&)> visit) const {
  for_each_live([&](const heap::Block& block, Mark mark) {
    if (mark == Mark::kKept) visit(block);
  });
}

void LeakMarks::for_each_lost(FunctionRef<void(const heap::Block&)> visit) const {
  for_each_live([&](const heap::Block& block, Mark mark) {
    if (mark != Mark::kKept) visit(block);
  });
}

// False if the block has the mark already.
bool LeakMarks::mark_from(uintptr_t start) {
  marked_bytes_ = marked_blocks_ = 0;
  follow({&start, 1});
  follow_pending();
  return marked_blocks_ != 0;
}

std::span<const LeakMarks::LostBlock> LeakMarks::find_roots(std::span<LostBlock> room) {
  size_t count = 0;
  for_each_lost([&](const heap::Block& block) {
    if (count < room.size()) room[count++] = {block.start, precedence_of(block), 0, 0};
  });
  std::ranges::sort(room.first(count), {}, &LostBlock::precedence);

  // A block is a candidate unless an earlier one leads to it.
  giving_ = Mark::kLost;
  size_t candidates = 0;
  for (const LostBlock& block : room.first(count)) {
    if (mark_from(block.start)) room[candidates++] = block;
  }
  // A candidate is a root unless a later one leads to it.
  giving_ = Mark::kCounted;
  size_t first_root = candidates;
  for (size_t index = candidates; index-- != 0;) {
    const uintptr_t start = room[index].start;
    if (!mark_from(start)) continue;
    room[--first_root] = {start, 0, marked_bytes_ - directory_.block_at(start).size(),
                          marked_blocks_ - 1};
  }
  return room.subspan(first_root, candidates - first_root);
}

void LeakMarks::follow(std::span<const uintptr_t> words) {
  for (const uintptr_t tagged : words) {
    const uintptr_t word = tagged & kAddressMask;
    const heap::Block block = directory_.block_at(word);
    if (!block) continue;
    Mark& mark = mark_of(*block.span, block.span->slot_of(word));
    if (mark >= giving_) continue;
    // For an empty array, new[] returns the end of its block.
    if (!block.live() || word - block.start > block.size()) continue;
    pending_[pending_count_++] = block.start;
    mark = giving_;
    kept_count_ += giving_ == Mark::kKept ? 1 : 0;
    marked_bytes_ += block.size();
    ++marked_blocks_;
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
