#pragma once

#include <algorithm>
#include <cstring>

#include "checks/allocator/allocator.h"
#include "checks/allocator/families.h"
#include "checks/blocks/chunk_redzones.h"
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

inline heap::Record& record_at(heap::State* state) {
  return *reinterpret_cast<heap::Record*>(state);
}

template <heap::Layout kLayout>
[[gnu::always_inline]] inline void* Allocator::allocate_chunk(const Call& call, heap::Bin bin,
                                                              const AllocationRequest& request) {
  const heap::Slot slot = take_chunk<kLayout>(call.thread, bin, request.size);
  make_live(record_at(slot.state), request, event_of(call), true);
  return pointer_to(slot.start);
}

template <heap::Layout kLayout>
[[gnu::always_inline]] inline bool Allocator::try_release_chunk(const Call& call,
                                                                const heap::Block& block,
                                                                const ReleaseRequest& request) {
  if (!may_release_chunk<kLayout>(call.thread, block, request) ||
      !heap::try_mark_freed(block.state_byte)) [[unlikely]] {
    return false;
  }
  heap::Record& record = record_at(block.state_byte);
  hold(*call.thread.batch, block, record.chunk_size, block.span->stride);
  record.released = heap::Stamp::of(event_of(call));
  pass_full_batch_on(call);
  return true;
}

template <heap::Layout kLayout>
[[gnu::always_inline]] inline void* Allocator::try_reallocate_chunk(const Call& call,
                                                                    const heap::Block& block,
                                                                    size_t size) {
  if (!block.live() || !may_release_chunk<kLayout>(call.thread, block, {})) return nullptr;
  heap::Record& record = record_at(block.state_byte);
  const size_t old_size = record.chunk_size;
  const size_t stride = block.span->stride;
  const heap::Bin bin = heap::bin_for(size + heap::padding_of(kLayout), kLayout);
  const bool stays =
      !must_move(block) && heap::worth_keeping(stride - heap::padding_of(kLayout), size);
  if (!stays && !(call.thread.cache.has(bin) && heap::try_mark_freed(block.state_byte)))
    return nullptr;

  const stack::Event event = event_of(call);
  const heap::Slot slot = stays ? block.slot() : take_chunk<kLayout>(call.thread, bin, size);
  make_live(record_at(slot.state), {.size = size}, event, true);
  if (old_size != 0) add_notes(record_at(slot.state), kFromRealloc);
  if (stays) {
    ChunkRedzones<kLayout>(block.start, size, stride).write();
  } else {
    std::memcpy(pointer_to(slot.start), pointer_to(block.start), std::min(old_size, size));
    hold(*call.thread.batch, block, old_size, stride);
    record.released = heap::Stamp::of(event);
    record.mark_reallocated();
    pass_full_batch_on(call);
  }
  return pointer_to(slot.start);
}

template <heap::Layout kLayout>
[[gnu::always_inline]] inline heap::Slot Allocator::take_chunk(Thread& thread, heap::Bin bin,
                                                               size_t size) const {
  const heap::Slot slot = thread.cache.pop(bin);
  // The slot is full of trip bytes, which must not be handed out. A fill is at least a vector long,
  // so this one runs on into the redzone, which is written next.
  if constexpr (kLayout == heap::Layout::kWide) {
    fill({slot.start, slot.start + size + heap::kWideRedzone}, settings_.new_fill);
  }
  ChunkRedzones<kLayout>(slot.start, size, heap::kStrides[bin]).write();
  return slot;
}

template <heap::Layout kLayout>
[[gnu::always_inline]] inline bool Allocator::may_release_chunk(
    const Thread& thread, const heap::Block& block, const ReleaseRequest& request) const {
  const heap::Record& record = record_at(block.state_byte);
  return thread.batch != nullptr && release_matches(request, record.tag, record.chunk_size) &&
         ChunkRedzones<kLayout>(block.start, record.chunk_size, block.span->stride)
             .intact(freed_fill_);
}

inline bool Allocator::must_move(const heap::Block& block) const {
  if (settings_.always_move || block.span->lead != heap::lead_of(layout_)) return true;
  // The new size belongs to a new site, which may be one to guard. And tripwires can only catch a
  // pointer to the old block if that is freed.
  return (by_site_ || block.wide()) &&
         (block.is_chunk() || block.span->small_steps < kKeepsChanging);
}

[[gnu::always_inline]] inline void Allocator::pass_full_batch_on(const Call& call) {
  const Batch& batch = *call.thread.batch;
  if (batch.bytes >= batch_bytes_ || batch.count == batch.entries.size()) [[unlikely]] {
    // The copy lets the common path keep the call in registers.
    pass_batch_on({call.thread, call.from, call.function}, quarantine_bytes_);
  }
}

[[gnu::always_inline]] inline void Allocator::hold(Batch& batch, const heap::Block& block,
                                                   size_t size, size_t cost) const {
  heap::Record& record = record_at(block.state_byte);
  const uint8_t byte = freed_fill_;
  batch.bytes += cost;
  batch.entries[batch.count++] = Batch::Entry::of(block);
  record.tag = byte;
  heap::store(block.state_byte, heap::State::kQuarantined);
  fill(footprint(block.start, size), byte);
}

}  // namespace junkyard::checks
