#include "os/memory/guards.h"

#include <sys/uio.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "os/memory/pages.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

// Newer than the headers of most distributions.
constexpr int kPopulateWrite = 23;
constexpr int kGuardInstall = 102;
constexpr int kGuardRemove = 103;
constexpr int kThisThread = -10000;

}  // namespace

bool guard_regions_work() {
  const size_t size = page_size();
  const uintptr_t page = map(size);
  if (page == 0) return false;
  // The kernel reads the mask before it rejects the operation.
  const bool bites = install_guard({page, page + size}) &&
                     system_call(SYS_rt_sigprocmask, -1, page, nullptr, 8) == -EFAULT;
  unmap(page, size);
  return bites;
}

bool install_guard(Range pages) {
  return system_call(SYS_madvise, pages.begin, pages.size(), kGuardInstall) == 0;
}

bool remove_guard(Range pages) {
  // A sandbox may have forbidden the advice since the guard was installed.
  const long result = system_call(SYS_madvise, pages.begin, pages.size(), kGuardRemove);
  return result == 0 || (result == -EPERM && map_afresh(pages.begin, pages.size()));
}

bool remove_guards_and_populate(std::span<const Range> ranges) {
  std::array<iovec, kMostGuardsAtOnce> vector{};
  long bytes = 0;
  for (size_t i = 0; i < ranges.size(); ++i) {
    vector[i] = {pointer_to(ranges[i].begin), ranges[i].size()};
    bytes += static_cast<long>(ranges[i].size());
  }
  const auto advise = [&](int advice) {
    return system_call(SYS_process_madvise, kThisThread, vector.data(), ranges.size(), advice, 0);
  };
  if (advise(kGuardRemove) != bytes) return std::ranges::all_of(ranges, remove_guard);
  advise(kPopulateWrite);
  return true;
}

}  // namespace junkyard::os
