#include "heap/mappings.h"

#include <algorithm>

#include "os/memory/pages.h"

namespace junkyard::heap {
namespace {

constexpr size_t kHighestThreshold = 32 * kMiB;
// Between mappings that start on such a boundary, the kernel moves whole page tables.
constexpr size_t kPageTableSpan = 2 * kMiB;

}  // namespace

size_t Mappings::threshold() const {
  const Settings& settings = context_.settings;
  if (settings.mmap_threshold_fixed) return settings.mmap_threshold;
  return std::max(settings.mmap_threshold, raised_threshold_.load(std::memory_order_relaxed));
}

void Mappings::raise_threshold(size_t freed_bytes) {
  if (freed_bytes >= threshold() && freed_bytes < kHighestThreshold) {
    raised_threshold_.store(freed_bytes + 1, std::memory_order_relaxed);
  }
}

Span* Mappings::create(size_t bytes, size_t alignment, size_t offset) {
  const os::Locked locked(lock_);
  if (usage_.blocks >= context_.settings.mmap_max) return nullptr;
  const bool movable = bytes >= 2 * kPageTableSpan && alignment == context_.page_size;
  const uintptr_t begin = movable ? os::map_aligned(bytes, kPageTableSpan)
                                  : os::map_aligned(bytes, alignment, alignment - offset);
  if (begin == 0) return nullptr;
  const Range pages{begin, begin + bytes};
  Span* span = context_.directory.prepare(pages) ? spans_.create(Use::kMapping) : nullptr;
  if (span == nullptr) {
    os::unmap(begin, bytes);
    return nullptr;
  }
  span->pages = span->room = pages;
  span->zeroed = true;
  count(*span);
  return span;
}

bool Mappings::retire(Span& span) {
  if (span.inaccessible) return true;
  const os::Locked locked(lock_);
  if (!os::make_inaccessible(span.pages.begin, span.pages.size())) return false;
  uncount(span);
  span.inaccessible = true;
  return true;
}

void Mappings::destroy(Span* span) {
  const os::Locked locked(lock_);
  if (!span->inaccessible) uncount(*span);
  if (span->pages.size() != 0) {
    context_.directory.assign(span->pages, nullptr);
    context_.directory.vacate({span->first, span->first + 1}, Use::kUnmapped);
    os::unmap(span->pages.begin, span->pages.size());
  }
  spans_.destroy(span);
}

bool Mappings::move(Span& from, Span& to) {
  const os::Locked locked(lock_);
  // For a moment the old addresses are anyone's, and must not be taken for a block.
  context_.directory.assign(from.pages, nullptr);
  if (!os::move_pages(from.pages.begin, from.pages.size(), to.pages.begin, to.pages.size())) {
    context_.directory.assign(from.pages, &from);
    return false;
  }
  uncount(from);
  from.inaccessible = true;
  if (os::reserve_vacant(from.pages.begin, from.pages.size())) {
    context_.directory.assign(from.pages, &from);
  } else {
    from.pages = {};
  }
  return true;
}

bool Mappings::stretch(Span& span, size_t bytes) {
  const os::Locked locked(lock_);
  // A hopeless request must not make the directory stock up for it.
  const uintptr_t trial = os::map(bytes - span.pages.size());
  if (trial == 0) return false;
  os::unmap(trial, bytes - span.pages.size());
  // Once the pages have moved there is no way back, so the directory must not fail then.
  if (context_.page_size != os::page_size() || !context_.directory.stock_up(bytes)) return false;
  context_.directory.assign(span.pages, nullptr);
  const uintptr_t begin = os::resize_mapping(span.pages.begin, span.pages.size(), bytes);
  if (begin != 0) {
    uncount(span);
    span.first = begin + (span.first - span.pages.begin);
    span.pages = span.room = {begin, begin + bytes};
    count(span);
    context_.directory.prepare_from_stock(span.pages);
  }
  context_.directory.assign(span.pages, &span);
  return begin != 0;
}

void Mappings::count(const Span& span) {
  usage_ = {usage_.blocks + 1, usage_.bytes + span.pages.size()};
  peak_ = {std::max(peak_.blocks, usage_.blocks), std::max(peak_.bytes, usage_.bytes)};
}

void Mappings::uncount(const Span& span) {
  usage_ = {usage_.blocks - 1, usage_.bytes - span.pages.size()};
}

}  // namespace junkyard::heap
