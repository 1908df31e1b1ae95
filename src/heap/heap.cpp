#include "heap/heap.h"

#include <algorithm>

#include "os/process/limits.h"
#include "os/signals/masks.h"

namespace junkyard::heap {
namespace {

bool possible(const SlotRequest& request) {
  return request.size < Heap::kLargestRequest && request.alignment < Heap::kLargestRequest;
}

}  // namespace

Heap::Heap(const Context& context, uintptr_t base)
    : context_(context), base_(base), pages_(context, pool_, base) {}

size_t Heap::attach(ThreadCache& cache) {
  size_t index = attached_++;
  if (index != 0) {
    const size_t wanted = context_.settings.arena_max;
    index %= std::min(wanted != 0 ? wanted : 4 * os::processor_count(), kMostArenas);
  }
  if (arenas_[index] == nullptr) {
    void* memory = pool_.allocate(sizeof(Arena));
    if (memory == nullptr) {
      index = 0;
    } else {
      arenas_[index] = new (memory) Arena(context_, pages_, spans_);
    }
  }
  cache.attach(*arenas_[index], context_.directory, context_.settings.thread_cache_max);
  return index;
}

Block Heap::allocate(ThreadCache& cache, const SlotRequest& request) {
  if (!possible(request)) return {};
  const size_t page = context_.page_size;
  const size_t alignment = std::max(request.alignment, request.size >= page ? page : 0);
  const size_t bytes =
      round_up(std::max<size_t>(request.size + padding_of(request.layout), 1), alignment);
  if (bytes <= kLargestStride && alignment <= page &&
      (request.size < page || request.size < mappings_.threshold())) {
    const Slot slot = cache.take(bin_for(bytes, request.layout));
    if (slot.start == 0) return {};
    return {context_.directory.span_at(slot.start), slot.start, slot.state};
  }
  const Block block = allocate_single(request, request.spare);
  return block || request.spare == 0 ? block : allocate_single(request, 0);
}

Block Heap::allocate_single(const SlotRequest& request, size_t spare) {
  const size_t page = context_.page_size;
  const size_t alignment = std::max(request.alignment, page);
  const size_t bytes = run_bytes(request, spare);
  if (request.own_mapping || request.size + (alignment - page) >= mappings_.threshold()) {
    const size_t offset = request.layout != Layout::kPlain ? page : 0;
    Span* span = mappings_.create(bytes - (alignment - page), alignment, offset);
    if (span != nullptr) return place(span, request);
  }
  return place(spans_.create_on(pages_, bytes, Use::kRun), request);
}

Block Heap::allocate_from_reserve(const SlotRequest& request) {
  if (!possible(request)) return {};
  return place(reserve_spans_.create_on(reserve_pages_, run_bytes(request, 0), Use::kReserve),
               request);
}

// Enough for the block wherever the run starts. The front redzone takes a page of its own.
size_t Heap::run_bytes(const SlotRequest& request, size_t spare) const {
  const size_t page = context_.page_size;
  const size_t front = request.layout != Layout::kPlain ? page : 0;
  const size_t rest = std::max<size_t>(request.size + spare + padding_of(request.layout), 1);
  return front + round_up(rest, page) + (std::max(request.alignment, page) - page);
}

Block Heap::place(Span* span, const SlotRequest& request) {
  if (span == nullptr) return {};
  const uintptr_t earliest = span->pages.begin + padding_of(request.layout);
  span->hold_one_block(round_up(earliest, std::max(request.alignment, context_.page_size)),
                       request.size, request.layout);
  context_.directory.assign(span->pages, span);
  return Block::in(*span, 0);
}

void Heap::release(ThreadCache& cache, const Block& block) {
  Span* span = block.span;
  if (block.is_chunk()) {
    cache.give(span->bin, block.slot());
  } else if (span->use == Use::kRun) {
    spans_.destroy_on(pages_, context_.directory, span);
  } else if (span->use == Use::kMapping) {
    mappings_.destroy(span);
  } else if (span->use == Use::kGuarded) {
    guards_.release(*span);
  } else {
    const os::SignalsBlocked blocked;
    release_to_reserve(block);
  }
}

void Heap::release_to_reserve(const Block& block) {
  reserve_spans_.destroy_on(reserve_pages_, context_.directory, block.span);
}

bool Heap::fits(const Block& block, size_t size) const {
  if (block.span->use == Use::kGuarded) return false;
  if (size >= context_.page_size && block.start % context_.page_size != 0) return false;
  const size_t behind = block.span->lead * (block.is_chunk() ? 1 : 2);
  const size_t capacity = block.room().end - behind - block.start;
  return worth_keeping(capacity, size);
}

Misuse Heap::classify(uintptr_t pointer) const {
  const Span* span = context_.directory.span_at(pointer);
  if (span == nullptr) {
    if (!spans_.ever_used()) return Misuse::kNeverCalled;
    return pointer < (base_ != 0 ? base_ : address_of(this)) ? Misuse::kTooLow : Misuse::kTooHigh;
  }
  const size_t page = context_.page_size;
  const Block block = context_.directory.block_at(pointer);
  if (!block) {
    if (span->use == Use::kChunks && span->stride < page) return Misuse::kInsideChunk;
    if (span->use == Use::kFreedChunks && pointer % kMinAlignment == 0) return Misuse::kChunkFree;
    const bool was_block = span->use == Use::kFreedRun || span->use == Use::kUnmapped;
    return was_block && pointer % page == 0 ? Misuse::kPageFree : Misuse::kWrongPage;
  }
  const bool small = (block.state() == State::kUnused ? span->stride : block.size()) < page;
  if (pointer == block.start && block.state() == State::kUnused) return Misuse::kWrongPage;
  if (pointer == block.start) return small ? Misuse::kChunkFree : Misuse::kPageFree;
  if (small) return Misuse::kInsideChunk;
  return pointer - block.start < page ? Misuse::kInsidePage : Misuse::kWrongPage;
}

void Heap::trim(size_t keep) {
  for (Arena* arena : arenas_) {
    if (arena != nullptr) arena->trim();
  }
  pool_.trim();
  pages_.trim(keep);
}

Heap::Usage Heap::usage() {
  size_t spare = 0;
  for (const Arena* arena : arenas_) {
    if (arena != nullptr) spare += arena->span_bytes() - arena->bytes_taken();
  }
  return {pages_.usage(), spare, mappings_.usage(), mappings_.peak(), guards_.live_bytes()};
}

void Heap::for_each_span(FunctionRef<void(Span&)> visit) const {
  spans_.for_each(visit);
  reserve_spans_.for_each(visit);
}

}  // namespace junkyard::heap
