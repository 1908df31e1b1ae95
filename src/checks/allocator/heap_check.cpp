// Looks for damage to the redzones and freed blocks of the whole heap.
#include "checks/allocator/allocator.h"
#include "checks/blocks/damage.h"
#include "checks/blocks/patterns.h"
#include "os/memory/pages.h"
#include "os/memory/peek.h"
#include "report/report.h"

namespace junkyard::checks {
namespace {

using heap::Block;
using heap::State;

// A program may protect the pages of a live block, or keep them from its child with MADV_DONTFORK.
// The redzones in them go along, also those of other blocks.
class PageProbe {
 public:
  // One question about a whole span of chunks spares one for each of its pages.
  void enter(const heap::Span& span) {
    whole_span_readable_ = works_ && span.use == heap::Use::kChunks && os::all_readable(span.pages);
  }

  bool can_check(const Block& block) {
    const State state = block.state();
    if (state == State::kQuarantined) return readable(footprint(block.start, block.size()));
    if (state != State::kLive) return false;
    const uintptr_t slot_end = block.room().end;
    return readable(front_redzone(block)) && readable(rear_redzone(block)) &&
           (!block.is_chunk() || block.wide() || readable({slot_end, slot_end + heap::kRedzone}));
  }

 private:
  bool readable(Range bytes) {
    if (!works_ || whole_span_readable_ || bytes.size() == 0) return true;
    for (uintptr_t page = round_down(bytes.begin, kSmallestPage); page < bytes.end;
         page += kSmallestPage) {
      if (page != last_readable_ && !os::readable(page)) return false;
      last_readable_ = page;
    }
    return true;
  }

  const bool works_ = os::readable(address_of(this));  // A sandbox may refuse the question.
  bool whole_span_readable_ = false;
  uintptr_t last_readable_ = 0;
};

// The quick test that spares most blocks a closer look.
bool looks_intact(const Block& block, uint8_t freed_fill) {
  const heap::Record& record = *block.record();
  if (record.state == State::kQuarantined) {
    return fill_intact(footprint(block.start, block.size()), record.tag);
  }
  return !record.has_redzones() || redzones_intact(block, freed_fill);
}

// Kept until the pause is over, since a report may end in the host's SIGABRT handler.
class DamageNotes {
 public:
  DamageNotes() = default;
  ~DamageNotes() {
    if (notes_ != nullptr) os::unmap_table(notes_, kBytes);
  }
  DamageNotes(const DamageNotes&) = delete;
  DamageNotes& operator=(const DamageNotes&) = delete;

  bool full() const { return count_ == kMost; }
  std::span<const DamageNote> all() const { return {notes_, count_}; }
  void add(const DamageNote& note) {
    if (notes_ == nullptr) notes_ = static_cast<DamageNote*>(os::map_table(kBytes));
    if (notes_ == nullptr) return report::submit(note.finding());
    notes_[count_++] = note;
  }

 private:
  static constexpr size_t kMost = 32768;
  static constexpr size_t kBytes = kMost * sizeof(DamageNote);

  DamageNote* notes_ = nullptr;
  size_t count_ = 0;
};

void collect_damage(const heap::Heap& heap, uint8_t freed_fill, DamageNotes& notes) {
  PageProbe probe;
  heap.for_each_span([&](heap::Span& span) {
    if (span.lead == 0) return;
    probe.enter(span);
    for (size_t slot = 0; slot < span.slots && !notes.full(); ++slot) {
      const Block block = Block::in(span, slot);
      if (!probe.can_check(block) || looks_intact(block, freed_fill)) continue;
      if (const auto note = DamageNote::take(heap.directory(), block)) notes.add(*note);
    }
  });
}

}  // namespace

size_t Allocator::check_heap(Thread& self, std::string_view function, stack::Event where,
                             Outcome outcome) {
  for (size_t count = 0;;) {
    DamageNotes notes;
    bool checked = false;
    {
      const Pause pause(threads_, self);
      checked = pause.alone();
      if (checked) collect_damage(heap_, freed_fill_, notes);
    }
    if (!checked)
      report::check_not_made("the heap was not checked: a call into it is still under way");
    for (const DamageNote& note : notes.all()) {
      Finding finding = note.finding();
      finding.function = function;
      finding.where = where;
      finding.outcome = outcome;
      submit(finding);
    }
    count += notes.all().size();
    if (!notes.full()) return count;
  }
}

}  // namespace junkyard::checks
