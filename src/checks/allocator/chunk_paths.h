#pragma once

#include "checks/allocator/allocator.h"
#include "checks/allocator/families.h"
#include "checks/blocks/patterns.h"
#include "checks/leaks/block_notes.h"

// The life of a chunk under the default checks. It is inline, so that an exported function is one
// piece of code with it.
namespace junkyard::checks {

inline void make_live(heap::Record& record, const AllocationRequest& request, stack::Event event,
                      bool redzones) {
  record = {heap::State::kLive,
            tag_of(request),
            static_cast<uint16_t>(request.size),
            heap::Stamp::of(event, redzones),
            {}};
  add_notes(record, notes_for_new_blocks);
}

template <heap::Layout kLayout>
[[gnu::always_inline]] inline void* Allocator::allocate_chunk(const Call& call, heap::Bin bin,
                                                              const AllocationRequest& request) {
  const heap::Slot slot = call.thread.cache.pop(bin);
  // The slot is full of trip bytes, which must not be handed out.
  if constexpr (kLayout == heap::Layout::kWide) {
    fill({slot.start, slot.start + round_up(request.size, heap::kMinAlignment)},
         settings_.new_fill);
  }
  make_live(*reinterpret_cast<heap::Record*>(slot.state), request, event_of(call), true);
  if (const ChunkRedzones<kLayout> redzones(slot.start, request.size, heap::kStrides[bin]);
      redzones.has_little_slack()) [[likely]] {
    redzones.write();
  } else {
    write_redzones({heap_.directory().span_at(slot.start), slot.start, slot.state});
  }
  return pointer_to(slot.start);
}

template <heap::Layout kLayout>
[[gnu::always_inline]] inline bool Allocator::try_release_chunk(const Call& call,
                                                                const heap::Block& block,
                                                                const ReleaseRequest& request) {
  auto& record = *reinterpret_cast<heap::Record*>(block.state_byte);
  const size_t size = record.chunk_size;
  const ChunkRedzones<kLayout> redzones(block.start, size, block.span->stride);
  const auto undamaged = [&] {
    if (kLayout == heap::Layout::kPadded &&
        !next_slot_looks_untouched(redzones.slot_end, freed_fill_))
      return false;
    return redzones.has_little_slack()
               ? redzones.intact()
               : redzones_intact({block.span, block.start, block.state_byte});
  };
  if (call.thread.batch == nullptr || !release_matches(request, record.tag, size) || !undamaged() ||
      !heap::try_mark_freed(block.state_byte)) [[unlikely]] {
    return false;
  }
  const bool batch_full = hold(*call.thread.batch, block, size, block.span->stride);
  record.released = heap::Stamp::of(event_of(call));
  if (batch_full) [[unlikely]] {
    pass_batch_on({call.thread, call.from, call.function}, quarantine_bytes_);
  }
  return true;
}

[[gnu::always_inline]] inline bool Allocator::hold(Batch& batch, const heap::Block& block,
                                                   size_t size, size_t cost) const {
  auto& record = *reinterpret_cast<heap::Record*>(block.state_byte);
  const uint8_t byte = freed_fill_;
  const size_t count = ++batch.count;
  const bool full = (batch.bytes += cost) >= batch_bytes_ || count == batch.entries.size();
  batch.entries[count - 1] = Batch::Entry::of(block);
  record.tag = byte;
  heap::store(block.state_byte, heap::State::kQuarantined);
  fill(footprint(block.start, size), byte);
  return full;
}

}  // namespace junkyard::checks
