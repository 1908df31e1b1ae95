#include "heap/guard_pool.h"

#include <algorithm>

#include "os/memory/guards.h"
#include "os/memory/pages.h"
#include "os/process/limits.h"

namespace junkyard::heap {
namespace {

constexpr size_t kRegionPages = 512;

GuardSide side_of(const Span& span) {
  return span.room.begin == span.pages.begin ? GuardSide::kAfter : GuardSide::kBefore;
}

size_t mappings_of(const Span& span) {
  return span.protected_by_region ? 0 : 2;
}

}  // namespace

GuardPool::Budget GuardPool::Budget::of_this_process() {
  return {os::guard_regions_work(), os::mapping_limit() / 2, os::physical_memory() / 2,
          std::min(os::address_space_limit() / 4, 256 * kGiB)};
}

void GuardPool::set_budget(const Budget& budget) {
  budget_ = budget;
  budgeted_ = true;
}

Block GuardPool::allocate(size_t size, size_t alignment, GuardSide side) {
  const size_t page = context_.page_size;
  const size_t excess = alignment > page ? alignment : 0;
  const size_t room = round_up(round_up(size, alignment) + excess + kRedzone, page);

  const os::Locked locked(lock_);
  if (!budgeted_) set_budget(Budget::of_this_process());
  // Guard regions cannot be installed in locked memory.
  if (os::locked_memory_limit() != SIZE_MAX) budget_.regions = false;
  const size_t memory = std::min(budget_.memory, os::locked_memory_limit() / 4);
  if (live_bytes_ + room > memory || mappings_ + 2 > budget_.mappings) return {};
  Shelf* shelf = shelf_for(room, side);
  Span* span = shelf != nullptr ? take_pooled(*shelf, room, side) : map_slot(room, side);
  if (span == nullptr) return {};

  live_bytes_ += room;
  mappings_ += mappings_of(*span);
  span->inaccessible = false;
  span->hold_one_block(side == GuardSide::kAfter ? round_down(span->room.end - size, alignment)
                                                 : round_up(span->room.begin, alignment),
                       size, Layout::kPadded);
  return Block::in(*span, 0);
}

void GuardPool::release(Span& span) {
  const size_t mappings = mappings_of(span);
  // A large region would cost page tables. Locked memory takes no region at all.
  const bool pooled = shelf_for(span.room.size(), side_of(span)) != nullptr;
  span.protected_by_region = span.protected_by_region && pooled && os::install_guard(span.room);
  span.inaccessible =
      span.protected_by_region || os::make_inaccessible(span.room.begin, span.room.size());
  span.zeroed = span.inaccessible;

  const os::Locked locked(lock_);
  live_bytes_ -= span.room.size();
  mappings_ -= mappings;
  freed_.push_back(&span);
  if (freed_.size() > kFreesBeforeReuse + 1) recycle(freed_.pop_front());
}

GuardPool::Shelf* GuardPool::shelf_for(size_t room_bytes, GuardSide side) {
  const size_t pages = room_bytes / context_.page_size;
  return pages <= kPooledPages ? &shelves_[static_cast<size_t>(side)][pages - 1] : nullptr;
}

Span* GuardPool::take_pooled(Shelf& shelf, size_t room_bytes, GuardSide side) {
  if (shelf.open.empty() && budget_.regions && room_bytes == context_.page_size) {
    open_several(shelf, room_bytes, side);
  }
  if (!shelf.open.empty()) return shelf.open.pop_front();
  Span* span = shelf.closed.empty() ? cut_slot(room_bytes, side) : shelf.closed.pop_front();
  if (span == nullptr || open(*span)) return span;
  shelf.closed.push_back(span);
  return nullptr;
}

// Waits until a whole batch is closed, so that no slot is cut while an old one would do.
void GuardPool::open_several(Shelf& shelf, size_t room_bytes, GuardSide side) {
  while (shelf.closed.size() < os::kMostGuardsAtOnce) {
    Span* span = cut_slot(room_bytes, side);
    if (span == nullptr) return;
    shelf.closed.push_back(span);
  }
  std::array<Range, os::kMostGuardsAtOnce> rooms;
  const Span* span = shelf.closed.front();
  for (Range& room : rooms) {
    if (!span->protected_by_region) return;
    room = span->room;
    span = SpanQueue::next(span);
  }
  if (!os::remove_guards_and_populate(rooms)) return;
  while (shelf.open.size() < rooms.size()) shelf.open.push_back(shelf.closed.pop_front());
}

bool GuardPool::open(Span& span) {
  const bool must_lock = os::locked_memory_limit() != SIZE_MAX;
  return span.protected_by_region && !must_lock
             ? os::remove_guard(span.room)
             : os::make_accessible(span.room.begin, span.room.size());
}

Span* GuardPool::cut_slot(size_t room_bytes, GuardSide side) {
  const size_t bytes = room_bytes + context_.page_size;
  if (uncut_.size() < bytes) {
    uncut_ = map_closed(kRegionPages * context_.page_size, budget_.regions);
    uncut_has_regions_ = budget_.regions;
    if (uncut_.size() == 0) return nullptr;
    context_.directory.vacate(uncut_, Use::kNeverUsed);
  }
  Span* span = describe_slot({uncut_.begin, uncut_.begin + bytes}, side, uncut_has_regions_);
  if (span != nullptr) uncut_.begin += bytes;
  return span;
}

Span* GuardPool::map_slot(size_t room_bytes, GuardSide side) {
  const size_t bytes = room_bytes + context_.page_size;
  while (address_space_ + bytes > budget_.address_space && !freed_.empty()) {
    recycle(freed_.pop_front());
  }
  const Range pages = map_closed(bytes, false);
  if (pages.size() == 0) return nullptr;
  Span* span = describe_slot(pages, side, false);
  if (span == nullptr) {
    os::unmap(pages.begin, bytes);
    address_space_ -= bytes;
    return nullptr;
  }
  if (open(*span)) return span;
  unmap_slot(span);
  return nullptr;
}

Range GuardPool::map_closed(size_t bytes, bool with_regions) {
  if (address_space_ + bytes > budget_.address_space) return {};
  // Under a limit on locked memory, even a moment of access would count.
  const bool reserved = os::locked_memory_limit() != SIZE_MAX;
  const uintptr_t begin =
      reserved ? os::reserve(bytes) : os::map_aligned(bytes, context_.page_size);
  if (begin == 0) return {};
  const Range pages{begin, begin + bytes};
  if (with_regions && !os::install_guard(pages)) with_regions = budget_.regions = false;
  if ((with_regions || reserved || os::make_inaccessible(begin, bytes)) &&
      context_.directory.prepare(pages)) {
    address_space_ += bytes;
    return pages;
  }
  os::unmap(begin, bytes);
  return {};
}

Span* GuardPool::describe_slot(Range pages, GuardSide side, bool with_regions) {
  Span* span = spans_.create(Use::kGuarded);
  if (span == nullptr) return nullptr;
  span->pages = pages;
  span->room = side == GuardSide::kAfter ? Range{pages.begin, pages.end - context_.page_size}
                                         : Range{pages.begin + context_.page_size, pages.end};
  span->protected_by_region = with_regions;
  span->inaccessible = span->zeroed = true;
  span->hold_one_block(span->room.begin, 0, Layout::kPadded);
  context_.directory.assign(pages, span);
  return span;
}

void GuardPool::recycle(Span* span) {
  Shelf* shelf = shelf_for(span->room.size(), side_of(*span));
  if (shelf != nullptr) {
    shelf->closed.push_back(span);
  } else {
    unmap_slot(span);
  }
}

void GuardPool::unmap_slot(Span* span) {
  context_.directory.assign(span->pages, nullptr);
  os::unmap(span->pages.begin, span->pages.size());
  address_space_ -= span->pages.size();
  spans_.destroy(span);
}

}  // namespace junkyard::heap
