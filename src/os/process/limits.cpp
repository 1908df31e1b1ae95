#include "os/process/limits.h"

#include <sys/resource.h>
#include <sys/sysinfo.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstdint>

#include <fcntl.h>
#include <unistd.h>
#include <cerrno>
#include "os/files/file.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

constexpr int kSpareDescriptors = 3;

rlimit limit_on(int resource) {
  rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
  system_call(SYS_prlimit64, 0, resource, nullptr, &limit);
  return limit;
}

bool can_open(int count) {
  const File probe = File::open("/", O_PATH);
  return probe.error() != EMFILE && (count == 1 || can_open(count - 1));
}

}  // namespace

size_t address_space_limit() {
  return limit_on(RLIMIT_AS).rlim_cur;
}

size_t file_size_limit() {
  return limit_on(RLIMIT_FSIZE).rlim_cur;
}

size_t physical_memory() {
  struct sysinfo info {};
  return system_call(SYS_sysinfo, &info) == 0 ? info.totalram * info.mem_unit : SIZE_MAX;
}

size_t mapping_limit() {
  size_t limit = 65530;  // The kernel's default.
  std::array<char, 24> text{};
  const long length = File::open_for_reading("/proc/sys/vm/max_map_count").read(text);
  if (length > 0) std::from_chars(text.data(), text.data() + length, limit);
  return limit;
}

size_t processor_count() {
  std::array<uint64_t, 16> mask{};
  system_call(SYS_sched_getaffinity, 0, sizeof mask, mask.data());
  size_t count = 0;
  for (const uint64_t word : mask) count += std::popcount(word);
  return std::max<size_t>(count, 1);
}

bool has_spare_descriptors() {
  return can_open(kSpareDescriptors);
}

size_t lift_limit(int resource) {
  rlimit limit{};
  if (system_call(SYS_prlimit64, 0, resource, nullptr, &limit) != 0) return 0;
  const rlimit lifted{limit.rlim_max, limit.rlim_max};
  system_call(SYS_prlimit64, 0, resource, &lifted, nullptr);
  return limit.rlim_cur;
}

void make_spare_descriptors() {
  const uint64_t limit = lift_limit(RLIMIT_NOFILE);
  for (uint64_t count = 1; count <= kSpareDescriptors && limit > count + STDERR_FILENO; ++count) {
    system_call(SYS_close, limit - count);
  }
}

}  // namespace junkyard::os
