#include "os/memory/locking.h"

#include <sys/mman.h>
#include <sys/resource.h>

#include <cerrno>
#include <cstdint>

#include "os/memory/pages.h"
#include "os/system_call.h"

namespace junkyard::os {

size_t binding_lock_limit() {
  rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
  system_call(SYS_prlimit64, 0, RLIMIT_MEMLOCK, nullptr, &limit);
  if (limit.rlim_cur > PTRDIFF_MAX) return SIZE_MAX;
  // Only a trial tells, because the privilege does not count inside a user namespace.
  const size_t too_much = round_up(limit.rlim_cur + 1, page_size());
  const uintptr_t trial = reserve(too_much);
  if (trial == 0) return limit.rlim_cur;
  const bool exceeded = lock_pages({trial, trial + too_much}, true);
  unmap(trial, too_much);
  return exceeded ? SIZE_MAX : limit.rlim_cur;
}

bool lock_pages(Range pages, bool on_fault) {
  // mlock has one error for the limit and for a page that cannot be read in, so mlock2 decides.
  const long result = system_call(SYS_mlock2, pages.begin, pages.size(), MLOCK_ONFAULT);
  if (!on_fault && result != -ENOMEM) system_call(SYS_mlock, pages.begin, pages.size());
  return result != -ENOMEM;
}

void unlock_pages(Range pages) {
  system_call(SYS_munlock, pages.begin, pages.size());
}

}  // namespace junkyard::os
