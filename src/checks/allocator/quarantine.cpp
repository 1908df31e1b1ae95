#include "checks/allocator/quarantine.h"

#include <algorithm>

#include "os/memory/pages.h"
#include "os/process/limits.h"

namespace junkyard::checks {
namespace {

constexpr size_t kMostRetired = 1024;
constexpr size_t kMostRetiredBytes = 4 * kGiB;

}  // namespace

void Quarantine::add(Batch* batch, size_t arena) {
  for (size_t used = queues_used_; used <= arena;)
    queues_used_.compare_exchange_weak(used, arena + 1);
  Queue& queue = queues_[arena];
  const os::Locked locked(queue.lock);
  queue.batches.push_back(batch);
  queue.bytes.store(queue.bytes + batch->bytes, std::memory_order_relaxed);
  bytes_ += batch->bytes;
}

Batch* Quarantine::take_oldest(size_t arena, size_t keep) {
  // Freed blocks must not use up the program's limit on locked memory.
  keep = std::min(keep, os::locked_memory_limit() / 16);
  if (bytes_ <= keep) return nullptr;
  Queue& queue = queue_to_shorten(arena);
  const os::Locked locked(queue.lock);
  Batch* batch = queue.batches.front();
  if (batch == nullptr || bytes_ - batch->bytes < keep) return nullptr;
  queue.batches.remove(batch);
  queue.bytes.store(queue.bytes - batch->bytes, std::memory_order_relaxed);
  bytes_ -= batch->bytes;
  return batch;
}

// A thread reuses its own blocks, unless another holds far more than its share.
Quarantine::Queue& Quarantine::queue_to_shorten(size_t arena) {
  Queue* longest = &queues_[arena];
  for (Queue& queue : std::span(queues_).first(queues_used_)) {
    if (queue.bytes > longest->bytes) longest = &queue;
  }
  return queues_[arena].bytes * 2 >= longest->bytes ? queues_[arena] : *longest;
}

void Quarantine::add_retired(heap::Span* span) {
  // Under `ulimit -v` the addresses do cost something.
  const size_t budget =
      std::min(os::address_space_limit() / 16, std::max(kMostRetiredBytes, span->pages.size()));
  {
    const os::Locked locked(retired_lock_);
    retired_.push_back(span);
    retired_bytes_ += span->pages.size();
  }
  drop_retired(budget);
}

void Quarantine::drop_retired(size_t keep_bytes) {
  const os::Locked locked(retired_lock_);
  while (retired_bytes_ > keep_bytes || retired_.size() > kMostRetired) {
    heap::Span* oldest = retired_.pop_front();
    retired_bytes_ -= oldest->pages.size();
    heap_.mappings().destroy(oldest);
  }
}

}  // namespace junkyard::checks
