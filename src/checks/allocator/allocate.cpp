// The Allocator's settings, and the start of a block's life.
#include <algorithm>
#include <cstring>

#include "checks/allocator/chunk_paths.h"
#include "checks/sites/serials.h"
#include "os/signals/masks.h"
#include "report/report.h"
#include "trace/trace.h"

namespace junkyard::checks {

Allocator::Allocator(const heap::Context& context, uintptr_t base)
    : settings_(context.settings), heap_(context, base) {
  reconfigure();
}

void Allocator::reconfigure() {
  const Settings& s = settings_;
  tracing_ = s.trace || trace_without_flag_;
  const bool fills = s.junk || s.fill_byte >= 0;
  by_site_ = s.guard || s.list_sites || s.count_blocks || (fills && !s.zero_sites.empty());
  with_stacks_ = s.record_stacks || s.find_leaks || tracing_ || by_site_;
  const bool plain = !(with_stacks_ || s.check_redzones || s.check_freed || s.check_families ||
                       s.check_bounds || fills || pedantic_);
  const bool wide = s.watch && use_trip_bytes_;
  layout_ = plain ? heap::Layout::kPlain : wide ? heap::Layout::kWide : heap::Layout::kPadded;
  quarantine_bytes_ = wide ? s.quarantine_bytes : s.idle_quarantine_bytes;
  batch_bytes_ = s.check_freed ? std::min((quarantine_bytes_ + 15) / 16, 64 * kKiB) : 0;
  freed_fill_ = wide ? kTripByte : s.freed_fill;
  // Of the quick paths, only the one for wide redzones fills new blocks.
  const bool usual = s.check_redzones && batch_bytes_ != 0 && (wide || !fills) &&
                     !(s.junk || tracing_ || by_site_ || pedantic_);
  code_path_ = plain    ? CodePath::kPlain
               : !usual ? CodePath::kGeneral
               : wide   ? CodePath::kWatched
                        : CodePath::kChecked;
}

void Allocator::resize_caches() {
  threads_.for_each([&](Thread& thread) { thread.cache.limit(settings_.thread_cache_max); });
}

void* Allocator::allocate(const Call& call, const AllocationRequest& request) {
  const stack::Event event = event_of(call);
  check_if_pedantic(call);
  const Placed placed = place(call, request, event.stack, 0, true);
  if (placed.block) prepare(placed, request, 0, event);
  record_operation(0, request.size, placed.block.start, event);
  return pointer_to(placed.block.start);
}

void* Allocator::allocate_reentered(const stack::Caller& from, const AllocationRequest& request) {
  const os::SignalsBlocked blocked;
  const heap::Block block = heap_.allocate_from_reserve(
      {request.size, std::max(request.alignment, heap::kMinAlignment), layout_});
  if (!block) return nullptr;
  const stack::Id site = with_stacks_ ? stack::capture(from, settings_.frames) : stack::kNone;
  prepare({block}, request, 0, {site, os::thread_id()});
  return pointer_to(block.start);
}

Allocator::Placed Allocator::place(const Call& call, const AllocationRequest& request,
                                   stack::Id site, size_t spare, bool may_guard) {
  if (request.size >= heap::Heap::kLargestRequest) return {};
  Sites::Choice choice{};
  if (by_site_) choice = sites_.choose(site, settings_);
  if (choice.first_block && settings_.list_sites && !request.zeroed) {
    outside(call.thread, [&] { report::list_site(site); });
  }
  heap::Block block;
  if (choice.guard && may_guard) block = place_guarded(request);
  if (block) return {block, choice.zero, choice.serial};

  const heap::SlotRequest slot{
      .size = request.size,
      .alignment = std::max(request.alignment, heap::kMinAlignment),
      .layout = layout_,
      .spare = spare,
      .own_mapping = request.size >= kVeryLarge && (batch_bytes_ != 0 || settings_.always_move)};
  block = heap_.allocate(call.thread.cache, slot);
  if (!block) {
    make_room(call);
    block = heap_.allocate(call.thread.cache, slot);
  }
  if (block && choice.guard && may_guard && !guards_ran_out_.exchange(true)) {
    outside(call.thread, [] { report::check_not_made(kNoRoomForGuards); });
  }
  return {block, choice.zero, choice.serial};
}

heap::Block Allocator::place_guarded(const AllocationRequest& request) {
  if (request.alignment >= heap::Heap::kLargestRequest) return {};
  const size_t least = settings_.guard_align == GuardAlign::kExact ? 1 : heap::kMinAlignment;
  const heap::Block block = heap_.guards().allocate(
      request.size, std::max(request.alignment, least), settings_.guard_side);
  if (block && layout_ == heap::Layout::kWide) block.span->lead = heap::kWideRedzone;
  return block;
}

// Filling a large block of which the program touches little could take far longer than the program
// does. So under the key `fill`, large blocks share an allowance.
size_t Allocator::bytes_worth_filling(size_t size) {
  constexpr size_t kSmall = 64 * kKiB;
  constexpr size_t kLargest = 16 * kMiB;
  constexpr size_t kAllowance = 64 * kMiB;
  constexpr size_t kStart = 32 * kKiB;
  if (size <= kSmall) return size;
  return size <= kLargest && large_bytes_filled_.fetch_add(size) < kAllowance ? size : kStart;
}

// Fills the bytes after the first `kept_bytes`.
void Allocator::fill_new_bytes(const Placed& placed, const AllocationRequest& request,
                               size_t kept_bytes) {
  if (kept_bytes >= request.size) return;
  const heap::Block& block = placed.block;
  char* const first = pointer_to(block.start + kept_bytes);
  const size_t size = request.size - kept_bytes;
  const bool already_zero = !block.is_chunk() && block.span->zeroed;
  if (request.zeroed || settings_.zero ||
      (settings_.junk && placed.zero && settings_.fill_byte < 0)) {
    if (!already_zero) std::memset(first, 0, size);
  } else if (settings_.fill_byte >= 0) {
    const uint8_t byte = placed.zero ? 0 : settings_.new_fill;
    const bool has_trip_bytes =
        block.wide() && !already_zero && block.span->use != heap::Use::kMapping;
    const size_t filled = has_trip_bytes ? size : bytes_worth_filling(size);
    if (byte != 0 || !already_zero) std::memset(first, byte, filled);
  } else if (settings_.junk) {
    std::memset(first, settings_.new_fill, size);
  } else if (block.wide() && !already_zero) {
    // Trip bytes would slow down every access. A mapping has them only in its last redzone.
    const bool mapping = block.span->use == heap::Use::kMapping;
    std::memset(first, settings_.new_fill, mapping ? std::min(size, kWideReach) : size);
  }
}

// Fills the block and makes it live.
void Allocator::prepare(const Placed& placed, const AllocationRequest& request, size_t kept_bytes,
                        stack::Event event) {
  const heap::Block& block = placed.block;
  fill_new_bytes(placed, request, kept_bytes);
  if (block.record() == nullptr) return heap::store(block.state_byte, heap::State::kLive);
  if (!block.is_chunk()) {
    block.span->size = request.size;
    block.span->zeroed = false;
  }
  const bool redzones = block.padded() && (settings_.check_redzones || settings_.guard);
  make_live(*block.record(), request, event, redzones);
  if (kept_bytes != 0) add_notes(*block.record(), kFromRealloc);
  if (placed.serial != 0) note_serial(*block.record(), placed.serial);
  if (redzones) {
    write_redzones(block);
  } else if (block.is_chunk() && block.padded() && !block.wide()) {
    // Once this slot is vacant again, its first word is checked for the block before it.
    word_at(block.start - heap::kRedzone).value = heap::kRedzoneWord;
  }
  // A program that sweeps through all its memory is recognised by reading a span's first bytes.
  if (const Range pages = block.span->pages;
      block.wide() && !block.is_chunk() && block.span->use != heap::Use::kGuarded) {
    constexpr size_t kFirstBytes = 64;
    fill({pages.begin, pages.begin + kFirstBytes}, kTripByte);
  }
}

void Allocator::record_operation(uintptr_t old_pointer, size_t size, uintptr_t result,
                                 stack::Event event) {
  if (tracing_) trace::record(settings_, {old_pointer, size, result, event});
}

void Allocator::check_if_pedantic(const Call& call) {
  if (!pedantic_) return;
  const stack::Event where{stack::capture(call.from, settings_.frames), call.thread.id};
  outside(call.thread, [&] { check_heap(call.thread, call.function, where); });
}

}  // namespace junkyard::checks
