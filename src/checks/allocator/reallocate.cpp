// realloc: in place, by copying, or by moving pages.
#include <algorithm>
#include <cstring>

#include "checks/allocator/chunk_paths.h"

namespace junkyard::checks {
namespace {

using heap::Block;

// Whether the block's pages can become the start of the other's.
bool can_move_pages(const Block& from, const Block& to) {
  return from.span->use == heap::Use::kMapping && to.span->use == heap::Use::kMapping &&
         from.start - from.span->pages.begin == to.start - to.span->pages.begin;
}

uint8_t small_steps_after(const Block& old, size_t size) {
  const size_t step = std::max(size, old.size()) - std::min(size, old.size());
  const bool small_step = !old.is_chunk() && size > heap::kLargestStride && step <= old.size() / 8;
  return small_step ? static_cast<uint8_t>(std::min(old.span->small_steps + 1, 255)) : 0;
}

}  // namespace

Allocator::Resized Allocator::reallocate(const Call& call, uintptr_t pointer, size_t size) {
  check_if_pedantic(call);
  const stack::Event event = event_of(call);
  const Block block = heap_.directory().block_at(pointer);
  if (block.start != pointer || !block.live()) {
    record_operation(pointer, size, 0, event);
    report_misuse(call, pointer, {});
    return {};
  }
  check_release(call, block, {});
  if (resize_in_place(block, size, event)) return {pointer_to(pointer)};
  void* moved = move(call, block, size, event);
  if (moved == nullptr) moved = stretch(block, size, event);
  if (moved == nullptr) record_operation(pointer, size, 0, event);
  return {moved, moved == nullptr};
}

bool Allocator::resize_in_place(const Block& block, size_t size, stack::Event event) {
  if (must_move(block) || !heap_.fits(block, size)) return false;
  prepare({block}, {.size = size}, block.size(), event);
  record_operation(block.start, size, block.start, event);
  return true;
}

void* Allocator::move(const Call& call, const Block& old, size_t size, stack::Event event) {
  const AllocationRequest request{.size = size};
  const size_t kept = std::min(old.size(), size);
  const uint8_t steps = small_steps_after(old, size);
  // Room to grow makes a long series of small steps take linear time.
  const size_t spare = size > kept && !settings_.always_move ? size / 4 : 0;
  const Placed placed = place(call, request, event.stack, spare, steps < kKeepsChanging);
  const Block& block = placed.block;
  if (!block) return nullptr;
  if (!block.is_chunk()) block.span->small_steps = steps;

  if (!heap::try_mark_freed(old.state_byte)) [[unlikely]] {
    // Another thread freed it meanwhile.
    report_misuse(call, old.start, {});
    prepare(placed, request, 0, event);
    return pointer_to(block.start);
  }
  // Once its pages have moved, another thread may be given the old address.
  record_operation(old.start, size, block.start, event);
  if (can_move_pages(old, block) && heap_.mappings().move(*old.span, *block.span)) {
    // The old redzone came along, and whatever lay behind it.
    block.span->zeroed = false;
  } else {
    std::memcpy(pointer_to(block.start), pointer_to(old.start), kept);
  }
  prepare(placed, request, kept, event);
  dispose(call, old, event, /*reallocated=*/true);
  return pointer_to(block.start);
}

// The last resort, when the old and the new block do not both fit into memory.
void* Allocator::stretch(const Block& old, size_t size, stack::Event event) {
  heap::Span& span = *old.span;
  const size_t kept = old.size();
  Block block = old;
  if (size > kept) {
    if (span.use != heap::Use::kMapping || size >= heap::Heap::kLargestRequest) return nullptr;
    const uintptr_t end = old.start + size + heap::padding_of(heap::Layout::kWide);
    const size_t bytes = round_up(end - span.pages.begin, heap_.page_size());
    if (bytes > span.pages.size() && !heap_.mappings().stretch(span, bytes)) return nullptr;
    block = Block::in(span, 0);
  }
  prepare({block}, {.size = size}, kept, event);
  record_operation(old.start, size, block.start, event);
  return pointer_to(block.start);
}

}  // namespace junkyard::checks
