#include "os/memory/written_pages.h"

#include <linux/magic.h>
#include <sys/statfs.h>
#include <sys/sysinfo.h>

#include <algorithm>
#include <climits>

#include "base/text.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

// The file is not opened, since closing it would release the program's locks on it.
bool lies_on_disk(std::string_view name) {
  if (!name.starts_with('/') || name.starts_with("/memfd:") || name.starts_with("/SYSV") ||
      name.starts_with("/dev/"))
    return false;
  FixedText<PATH_MAX> directory;
  directory.append(name.substr(0, name.rfind('/') + 1));
  struct statfs system {};
  return system_call(SYS_statfs, directory.c_str(), &system) == 0 && system.f_type != TMPFS_MAGIC &&
         system.f_type != HUGETLBFS_MAGIC && system.f_type != RAMFS_MAGIC;
}

}  // namespace

size_t evictable_bytes(std::string_view name) {
  if (lies_on_disk(name)) return 1 * kGiB;
  // Reading a page of shared memory that was never written makes the kernel allocate it.
  struct sysinfo machine {};
  const bool swaps =
      system_call(SYS_sysinfo, &machine) == 0 && machine.freeswap != machine.totalswap;
  return swaps ? 64 * kMiB : 0;
}

WrittenPages::WrittenPages()
    : page_map_(File::open_for_reading("/proc/thread-self/pagemap")), entries_(4096) {
  // Under an emulator the answers may be about other addresses, so try a page that we write.
  if (!entries_) return;
  entries_[0] = 1;
  known_ = ask_about_private(address_of(entries_.data()), 1) && entries_[0] != 0;
}

void WrittenPages::for_each_part(Range range, bool shared, FunctionRef<void(Range)> visit) {
  if (!entries_ || (!shared && !known_)) return visit(range);
  uintptr_t part = range.begin;
  for (uintptr_t page = round_down(range.begin, page_size_); page < range.end;) {
    const size_t count = std::min(entries_.size(), (range.end - page - 1) / page_size_ + 1);
    const bool answered = shared ? ask_about_shared(page, count) : ask_about_private(page, count);
    for (size_t index = 0; index < count; ++index, page += page_size_) {
      if (!answered || entries_[index] != 0) continue;
      if (part < page) visit({part, page});
      part = page + page_size_;
    }
  }
  if (part < range.end) visit({part, range.end});
}

bool WrittenPages::ask_about_private(uintptr_t first_page, size_t count) {
  constexpr uint64_t kPresentOrSwapped = uint64_t{3} << 62;
  constexpr uint64_t kStillTheFiles = uint64_t{1} << 61;
  const std::span entries = entries_.first(count);
  const long size = system_call(SYS_pread64, page_map_.descriptor(), entries.data(),
                                entries.size_bytes(), first_page / page_size_ * sizeof(uint64_t));
  if (size != static_cast<long>(entries.size_bytes())) return false;
  for (uint64_t& entry : entries) entry &= (entry & kStillTheFiles) != 0 ? 0 : kPresentOrSwapped;
  return true;
}

// A forked child has no page table entries for shared memory, so the page map would not do.
bool WrittenPages::ask_about_shared(uintptr_t first_page, size_t count) {
  const auto* resident = reinterpret_cast<const uint8_t*>(entries_.data());
  if (system_call(SYS_mincore, first_page, count * page_size_, resident) != 0) return false;
  for (size_t index = count; index-- != 0;) entries_[index] = resident[index] & 1;
  return true;
}

}  // namespace junkyard::os
