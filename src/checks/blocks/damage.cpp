#include "checks/blocks/damage.h"

#include <algorithm>

#include "checks/blocks/facts.h"
#include "checks/blocks/patterns.h"

namespace junkyard::checks {
namespace {

using heap::Block;
using heap::State;

// A redzone or a freed block, with the value that each of its bytes should have.
struct Watched {
  Range range;
  uint8_t fill = kTripByte;
  bool starts_with_redzone_word = false;

  uint8_t expected(uintptr_t address) const {
    const size_t index = address - range.begin;
    return starts_with_redzone_word && index < kRedzoneBytes.size() ? kRedzoneBytes[index] : fill;
  }
  bool changed(uintptr_t address) const {
    return range.contains(address) && *pointer_to<uint8_t>(address) != expected(address);
  }
  bool first_changed() const { return changed(range.begin); }
  bool last_changed() const { return changed(range.end - 1); }
  // The end of the range if nothing changed.
  uintptr_t first_change() const {
    uintptr_t address = range.begin;
    while (address < range.end && !changed(address)) ++address;
    return address;
  }
};

struct Edges {
  Watched front;
  Watched rear;
};

Edges edges_of(const Block& block) {
  const State state = block.state();
  const heap::Record* record = block.record();
  if (record != nullptr && state == State::kQuarantined) {
    const Watched all{footprint(block.start, block.size()), record->tag};
    return {all, all};
  }
  if (record == nullptr || state != State::kLive || !record->has_redzones()) return {};
  return {{front_redzone(block), kTripByte, !block.wide()},
          {rear_redzone(block), kTripByte, !block.wide()}};
}

// The slot after a live, padded chunk, if it holds no block that could answer for damage to it.
Block vacant_next_slot(const Block& block) {
  if (!block.is_chunk() || block.wide() || !block.live()) return {};
  if (block.record() == nullptr || !block.record()->has_redzones()) return {};
  const size_t slot = block.span->slot_of(block.start) + 1;
  const Block next = slot < block.span->slots ? Block::in(*block.span, slot) : Block{};
  const bool vacant = next && (next.state() == State::kUnused || next.state() == State::kFreed);
  return vacant && !next.record()->damage_reported() ? next : Block{};
}

// A vacant slot starts with a redzone, unless the fill of its last block has replaced that.
Watched start_of_next_slot(const Block& block) {
  const Block next = vacant_next_slot(block);
  if (!next) return {};
  const Range zone = front_redzone(next);
  const uint8_t fill = next.record()->tag;
  const auto filled =
      std::count(pointer_to<uint8_t>(zone.begin), pointer_to<uint8_t>(zone.end), fill);
  return {zone, fill, !next.freed() || filled < std::ssize(kRedzoneBytes) / 2};
}

// Otherwise the next block in this slot would be blamed for the same bytes.
void mend_next_slot(const Block& block) {
  const Watched beyond = start_of_next_slot(block);
  if (beyond.first_change() != beyond.range.end)
    word_at(beyond.range.begin).value = heap::kRedzoneWord;
}

// The nearest block with watched bytes, below or above. No write crosses a guard page.
Block neighbour(const heap::Directory& directory, const Block& block, bool above) {
  constexpr size_t kReach = 2 * kSmallestPage;
  if (block.span->use == heap::Use::kGuarded) return {};
  for (size_t gap = 0; gap < kReach; gap += heap::kMinAlignment) {
    const Block other =
        directory.block_at(above ? block.room().end + gap : block.room().begin - 1 - gap);
    if (other && edges_of(other).front.range.size() != 0) return other;
  }
  return {};
}

// The live block whose overflow arrived at the front of `victim`, if any.
Block overflowing_neighbour(const heap::Directory& directory, Block victim) {
  Block culprit;
  for (;;) {
    const Block below = neighbour(directory, victim, false);
    if (!below || !edges_of(below).rear.last_changed()) return culprit;
    // If the byte just after that block is whole, the write came from above.
    if (below.live() && !edges_of(below).rear.first_changed()) return culprit;
    if (below.live()) culprit = below;
    if (!edges_of(below).front.first_changed()) return culprit;
    victim = below;
  }
}

// Marks the blocks that a write ran into after leaving `block`.
void excuse_spill(const heap::Directory& directory, Block block, bool upwards) {
  Edges edges = edges_of(block);
  while (upwards ? edges.rear.last_changed() : edges.front.first_changed()) {
    block = neighbour(directory, block, upwards);
    if (!block) return;
    edges = edges_of(block);
    if (!(upwards ? edges.front.first_changed() : edges.rear.last_changed())) return;
    block.record()->mark_damage_reported();
  }
}

}  // namespace

std::optional<DamageNote> DamageNote::take(const heap::Directory& directory, const Block& block) {
  if (block.record() == nullptr || block.record()->damage_reported()) return std::nullopt;
  std::optional<DamageNote> note = of(block);
  if (!note) return note;
  block.record()->mark_damage_reported();
  mend_next_slot(block);

  Block culprit;
  if (edges_of(block).front.first_changed()) culprit = overflowing_neighbour(directory, block);
  if (culprit) {
    note = culprit.record()->damage_reported() ? std::nullopt : of(culprit);
    culprit.record()->mark_damage_reported();
    excuse_spill(directory, culprit, true);
  } else {
    excuse_spill(directory, block, false);
  }
  excuse_spill(directory, block, true);
  return note;
}

std::optional<DamageNote> DamageNote::of(const Block& block) {
  const Edges edges = edges_of(block);
  const Watched beyond = start_of_next_slot(block);
  for (const Watched* watched : {&edges.rear, &edges.front, &beyond}) {
    const uintptr_t first_bad = watched->first_change();
    if (first_bad == watched->range.end) continue;
    DamageNote note;
    note.kind_ = block.freed() ? Kind::kUseAfterFree
                               : (watched == &edges.front ? Kind::kUnderflow : Kind::kOverflow);
    note.block_ = *facts_of(block);
    note.first_bad_ = first_bad;
    note.excerpt_.begin =
        block.freed() ? first_bad : first_bad - (first_bad - watched->range.begin) % heap::kRedzone;
    note.excerpt_.end = std::min(watched->range.end, note.excerpt_.begin + kExcerpt);
    for (size_t i = 0; i < note.excerpt_.size(); ++i) {
      note.found_[i] = *pointer_to<uint8_t>(note.excerpt_.begin + i);
      note.expected_[i] = watched->expected(note.excerpt_.begin + i);
    }
    return note;
  }
  return std::nullopt;
}

std::optional<Kind> DamageNote::kind_of(const Block& block) {
  const std::optional<DamageNote> note = of(block);
  return note ? std::optional(note->kind_) : std::nullopt;
}

Finding DamageNote::finding() const {
  Finding finding;
  finding.kind = kind_;
  finding.message = kind_ == Kind::kOverflow    ? "write past the end of a block"
                    : kind_ == Kind::kUnderflow ? "write before the start of a block"
                                                : "write to a freed block";
  finding.address = first_bad_;
  finding.block = block_;
  finding.access = Access::kWrite;
  finding.damage = {excerpt_.begin, std::span(found_).first(excerpt_.size()),
                    std::span(expected_).first(excerpt_.size())};
  return finding;
}

void excuse_damage(const heap::Directory& directory, Range written) {
  uintptr_t address = written.begin;
  while (address < written.end && directory.owns(address)) {
    const Block block = directory.block_at(address);
    if (block && block.record() != nullptr) block.record()->mark_damage_reported();
    address = std::max(address + heap::kRedzone, block ? block.room().end : 0);
  }
}

}  // namespace junkyard::checks
