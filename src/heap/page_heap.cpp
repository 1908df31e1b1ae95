#include "heap/page_heap.h"

#include <algorithm>

#include "os/memory/locking.h"
#include "os/memory/pages.h"
#include "os/process/limits.h"

namespace junkyard::heap {
namespace {

constexpr size_t kHugePage = 2 * kMiB;
// Below this size a huge page would be a large share of the heap, and mostly empty.
constexpr size_t kDenseHeap = 2 * kMiB;
constexpr size_t kMostCacheGrowth = 32 * kMiB;
// Under `ulimit -v` the program may need so many addresses for mappings of its own.
constexpr size_t kLongRun = 32 * kMiB;

// Free pages must not use up the program's limit on locked memory.
bool locks_runs_in_use() {
  return os::locked_memory_limit() != SIZE_MAX;
}

}  // namespace

PageHeap::Run PageHeap::take(size_t bytes) {
  const os::Locked locked(lock_);
  Range run = cached_.first_fit(bytes);
  if (run.size() == 0) run = free_.first_fit(bytes);
  if (run.size() == 0 && grow(bytes)) run = free_.first_fit(bytes);
  if (run.size() == 0 || !reserve(2)) return {};

  run.end = run.begin + bytes;
  if (locks_runs_in_use() && !os::lock_pages(run)) return {};
  ++runs_taken_;
  free_.remove(run);
  const size_t resident = cached_.remove(run);
  learn_from_refault(bytes - resident);
  return {run, resident == 0};
}

void PageHeap::give(Range pages) {
  const os::Locked locked(lock_);
  --runs_taken_;
  if (locks_runs_in_use()) os::unlock_pages(pages);
  free_.add(pages);
  cached_.add(pages);
  if (context_.settings.hint) os::mark_worthless(pages.begin, pages.size());
  // Going well below the limit spares the next few frees a system call.
  if (cached_.bytes() <= cache_limit()) return;
  shrink_cache(cache_limit() / 2);
  const size_t long_run = std::max(kLongRun, context_.settings.top_pad);
  if (free_.first_fit(long_run).size() != 0 && os::address_space_limit() != SIZE_MAX) {
    unmap_runs_of(long_run);
  }
}

void PageHeap::trim(size_t keep) {
  const os::Locked locked(lock_);
  shrink_cache(keep);
  just_returned_ = 0;
  cache_growth_ = 0;
}

void PageHeap::unmap_free_runs() {
  const os::Locked locked(lock_);
  unmap_runs_of(2 * Directory::kWideBytes);
}

PageHeap::Usage PageHeap::usage() {
  const os::Locked locked(lock_);
  return {total_bytes_, free_.bytes(), cached_.bytes(), free_.count()};
}

size_t PageHeap::cache_limit() const {
  size_t limit = 0;
  if (__builtin_mul_overflow(context_.settings.cache_pages, context_.page_size, &limit)) {
    return kUnlimited;
  }
  return context_.settings.cache_fixed ? limit : limit + cache_growth_;
}

bool PageHeap::grow(size_t bytes) {
  const size_t pad = std::min<size_t>(context_.settings.top_pad, PTRDIFF_MAX / 2);
  size_t padded = bytes + round_up(pad, context_.page_size);
  const bool dense = !locks_runs_in_use() && !context_.settings.top_pad_fixed &&
                     total_bytes_ + padded > kDenseHeap;
  if (dense) padded = round_up(top_ + padded, kHugePage) - top_;
  if (!add_pages(padded)) return add_pages(bytes);
  if (dense) os::prefer_huge_pages(top_ - padded, padded);
  return true;
}

bool PageHeap::add_pages(size_t bytes) {
  const uintptr_t begin = reserve() ? os::map_aligned(bytes, context_.page_size, 0, top_) : 0;
  if (begin == 0) return false;
  const Range pages{begin, begin + bytes};
  if (!context_.directory.prepare(pages)) {
    os::unmap(begin, bytes);
    return false;
  }
  context_.directory.vacate(pages, Use::kNeverUsed);
  free_.add(pages);
  top_ = pages.end;
  total_bytes_ += bytes;
  return true;
}

// The highest pages go first, since the lowest are the first to be used again.
void PageHeap::shrink_cache(size_t keep) {
  const size_t before = cached_.bytes();
  // Shortening a run needs no reserve.
  while (cached_.bytes() > keep) {
    Range run = cached_.last();
    run.begin =
        run.end - std::min(run.size(), round_up(cached_.bytes() - keep, context_.page_size));
    if (!os::discard(run.begin, run.size())) break;  // Locked pages stay as they are.
    cached_.remove(run);
  }
  just_returned_ = std::min(just_returned_ + before - cached_.bytes(), kMostCacheGrowth);
}

void PageHeap::unmap_runs_of(size_t least_bytes) {
  for (Range run; (run = free_.first_fit(least_bytes)).size() != 0 && reserve();) {
    run = {round_up(run.begin, Directory::kWideBytes), round_down(run.end, Directory::kWideBytes)};
    free_.remove(run);
    cached_.remove(run);
    context_.directory.forget(run);
    os::unmap(run.begin, run.size());
    total_bytes_ -= run.size();
    // Ever new addresses would need ever more of the directory.
    top_ = std::min(top_, run.begin);
  }
}

// Pages that were returned and are needed again were better kept.
void PageHeap::learn_from_refault(size_t bytes) {
  const size_t regretted = std::min(bytes, just_returned_);
  just_returned_ -= regretted;
  cache_growth_ = std::min(cache_growth_ + regretted, kMostCacheGrowth);
}

}  // namespace junkyard::heap
