#pragma once

#include <cstddef>
#include <cstdint>

#include "heap/directory.h"
#include "heap/run_set.h"
#include "options/settings.h"
#include "os/threads/lock.h"

namespace junkyard::heap {

// The directory, settings and page size that all parts of one heap share.
struct Context {
  Directory& directory;
  const Settings& settings;
  size_t page_size;
};

// Runs of free pages: where they come from, and when they go back to the kernel.
class PageHeap {
 public:
  struct Run {
    Range pages;  // Empty without memory.
    bool zeroed = false;
  };
  struct Usage {
    size_t total_bytes;
    size_t free_bytes;
    size_t cached_bytes;  // Free but resident.
    size_t free_runs;
  };

  // The heap grows upwards from `base` where it can. 0 leaves the place to the kernel.
  PageHeap(const Context& context, MetadataPool& pool, uintptr_t base)
      : context_(context), free_(pool), cached_(pool), top_(base) {}

  Run take(size_t bytes);
  // Takes back a whole run, exactly as take() returned it.
  void give(Range pages);
  // Returns cached pages beyond `keep` bytes to the kernel.
  void trim(size_t keep);
  // Gives up the addresses of long free runs too, so that they can be mapped for something else.
  void unmap_free_runs();
  Usage usage();
  size_t cache_limit() const;

 private:
  // Sets memory aside for `calls` changes to the sets, and for giving back every run that is in
  // use, since give() cannot fail.
  bool reserve(size_t calls = 1) {
    return free_.reserve(runs_taken_ + calls) && cached_.reserve(runs_taken_ + calls);
  }
  bool grow(size_t bytes);
  bool add_pages(size_t bytes);
  void shrink_cache(size_t keep);
  void unmap_runs_of(size_t least_bytes);
  void learn_from_refault(size_t bytes);

  const Context context_;
  os::Lock lock_;
  RunSet free_;
  RunSet cached_;  // The part of `free_` that may be resident and hold old data.
  uintptr_t top_;
  size_t runs_taken_ = 0;
  size_t total_bytes_ = 0;
  size_t just_returned_ = 0;
  size_t cache_growth_ = 0;
};

}  // namespace junkyard::heap
