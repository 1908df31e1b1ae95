// The end of a block's life: free, the quarantine, and back to the heap.
#include <cstring>
#include <utility>

#include "checks/allocator/chunk_paths.h"
#include "os/signals/masks.h"

namespace junkyard::checks {

using heap::Block;
using heap::State;

// The block stays live during this, so that a long overflow can be traced back to it.
void Allocator::check_release(const Call& call, const Block& block, const ReleaseRequest& request) {
  const heap::Record* record = block.record();
  if (record == nullptr) return;
  if (settings_.check_families && !release_matches(request, record->tag, block.size())) {
    report_mismatch(call, block, request);
  }
  if (!record->has_redzones() || redzones_intact(block, freed_fill_)) return;
  report_damage(call, block);
  // Damage that stayed in the vacant slot would later be blamed on the block before it.
  write_redzones(block);
}

void Allocator::release(const Call& call, uintptr_t pointer, const ReleaseRequest& request) {
  check_if_pedantic(call);
  const stack::Event event = event_of(call);
  // A bad call belongs in the trace too, and its report may end the process.
  record_operation(pointer, 0, 0, event);
  const Block block = heap_.directory().block_at(pointer);
  if (block.start == pointer && block.live()) check_release(call, block, request);
  if (block.start != pointer || !heap::try_mark_freed(block.state_byte)) {
    report_misuse(call, pointer, request);
    return;
  }
  if (block.span->use == heap::Use::kMapping) heap_.mappings().raise_threshold(block.size());
  dispose(call, block, event);
}

// Any other block is lost, since giving it back would take a lock.
void Allocator::release_reentered(const stack::Caller& from, uintptr_t pointer) {
  const os::SignalsBlocked blocked;
  const Block block = heap_.directory().block_at(pointer);
  if (block.start != pointer || !heap::try_mark_freed(block.state_byte)) return;
  if (block.span->use == heap::Use::kReserve) return heap_.release_to_reserve(block);
  if (block.record() == nullptr) return;
  block.record()->released =
      heap::Stamp::of({stack::capture(from, settings_.frames), os::thread_id()});
}

// The caller has marked the block freed.
void Allocator::dispose(const Call& call, const Block& block, stack::Event event,
                        bool reallocated) {
  if (heap::Record* record = block.record()) {
    record->released = heap::Stamp::of(event);
    if (reallocated) record->mark_reallocated();
  }
  const heap::Use use = block.span->use;
  if (use == heap::Use::kMapping) {
    if (batch_bytes_ != 0 && heap_.mappings().retire(*block.span)) {
      return quarantine_.add_retired(block.span);
    }
  } else if (use != heap::Use::kGuarded) {
    Batch*& batch = call.thread.batch;
    const bool wanted = batch_bytes_ != 0 && block.padded();
    if (wanted && batch == nullptr) batch = heap_.pool().create<Batch>();
    if (wanted && batch != nullptr) {
      hold(*batch, block, block.size(), block.room().size());
      return pass_full_batch_on(call);
    }
    if (settings_.junk || block.wide())
      std::memset(pointer_to(block.start), freed_fill_, block.size());
  }
  heap_.release(call.thread.cache, block);
}

void Allocator::pass_batch_on(const Call& call, size_t keep) {
  Thread& thread = call.thread;
  if (thread.batch != nullptr && thread.batch->count != 0) {
    quarantine_.add(std::exchange(thread.batch, nullptr), thread.arena);
  }
  while (Batch* oldest = quarantine_.take_oldest(thread.arena, keep)) {
    let_go(call, *oldest);
    oldest->count = oldest->bytes = 0;
    if (thread.batch == nullptr) {
      thread.batch = oldest;
    } else {
      heap_.pool().release(oldest, sizeof(Batch));
    }
  }
}

void Allocator::let_go(const Call& call, const Batch& batch) {
  const std::span entries(batch.entries.data(), batch.count);
  // These have not been touched for megabytes.
  for (const Batch::Entry& entry : entries) {
    __builtin_prefetch(entry.record);
    __builtin_prefetch(pointer_to(entry.start() - heap::kRedzone));
    __builtin_prefetch(pointer_to(entry.start() + 64 - heap::kRedzone));
  }
  for (const Batch::Entry& entry : entries) {
    const uintptr_t start = entry.start();
    const heap::Bin bin = entry.bin();
    heap::Record& record = *entry.record;
    const size_t size = bin != 0 ? record.chunk_size : heap_.directory().block_at(start).size();
    if (!fill_intact(footprint(start, size), record.tag)) [[unlikely]] {
      report_damage(call, heap_.directory().block_at(start));
    }
    heap::store(&record.state, State::kFreed);
    if (bin != 0) [[likely]] {
      call.thread.cache.give(bin, {start, &record.state});
    } else {
      heap_.release(call.thread.cache, heap_.directory().block_at(start));
    }
  }
}

// Neither the quarantine nor free pages must be the reason why an allocation fails.
void Allocator::make_room(const Call& call) {
  pass_batch_on(call, 0);
  quarantine_.drop_retired(0);
  call.thread.cache.flush();
  heap_.unmap_free_runs();
}

}  // namespace junkyard::checks
