#include "os/loader/code.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "os/memory/address_space.h"
#include "os/memory/pages.h"
#include "os/process/process.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

Range pages_around(Range bytes) {
  return {round_down(bytes.begin, page_size()), round_up(bytes.end, page_size())};
}

int set_protection(Range pages, int protection) {
  return static_cast<int>(-system_call(SYS_mprotect, pages.begin, pages.size(), protection));
}

}  // namespace

uintptr_t map_file(const File& file, size_t size) {
  const long result = system_call(SYS_mmap, 0, size, PROT_READ, MAP_PRIVATE, file.descriptor(), 0);
  return failed(result) ? 0 : static_cast<uintptr_t>(result);
}

bool read_at(const File& file, uint64_t offset, std::span<uint8_t> buffer) {
  return system_call(SYS_pread64, file.descriptor(), buffer.data(), buffer.size(), offset) ==
         std::ssize(buffer);
}

uint64_t file_version(const char* path) {
  struct stat status {};
  if (system_call(SYS_newfstatat, AT_FDCWD, path, &status, 0) != 0) return 0;
  return ((status.st_mtim.tv_sec * kHashFactor + status.st_mtim.tv_nsec) * kHashFactor +
          status.st_size) |
         1U;
}

uint64_t settled_version(const File& file) {
  struct stat status {};
  timespec now{};
  if (system_call(SYS_fstat, file.descriptor(), &status) != 0 ||
      system_call(SYS_clock_gettime, CLOCK_REALTIME, &now) != 0)
    return 0;
  // Some file systems keep only whole seconds.
  const uint64_t tick = status.st_ctim.tv_nsec != 0 ? 20'000'000 : 2'000'000'000;
  const uint64_t changed = in_nanoseconds(status.st_ctim);
  if (in_nanoseconds(now) < changed + tick) return 0;
  return (((changed * kHashFactor + status.st_dev) * kHashFactor + status.st_ino) * kHashFactor +
          status.st_size) *
             2 +
         1;
}

int protect(Range pages, PageUse use) {
  return set_protection(pages, PROT_READ | (use == PageUse::kWrite ? PROT_WRITE : 0) |
                                   (use == PageUse::kExecute ? PROT_EXEC : 0));
}

int change_code(Range code, FunctionRef<void()> change) {
  constexpr int kPopulateForWriting = 23;
  const Range pages = pages_around(code);
  // A system that forbids new code refuses this step, while nothing is lost yet.
  if (const int error = set_protection(pages, PROT_READ | PROT_WRITE | PROT_EXEC)) return error;
  // One call is cheaper than a fault for each page.
  system_call(SYS_madvise, pages.begin, pages.size(), kPopulateForWriting);
  change();
  protect(pages, PageUse::kExecute);
  return 0;
}

bool restore_code(Range code) {
  const Range pages = pages_around(code);
  // A program may have moved its code to huge pages, which would come back as zeros.
  bool from_file = true;
  for_each_mapping([&](const Mapping& mapping) {
    if (mapping.range.end <= pages.begin || mapping.range.begin >= pages.end) return;
    from_file &= mapping.name.starts_with('/') && !mapping.name.starts_with("/anon_hugepage");
  });
  constexpr int kDiscardEvenIfLocked = 24;
  return from_file &&
         (discard(pages.begin, pages.size()) ||
          system_call(SYS_madvise, pages.begin, pages.size(), kDiscardEvenIfLocked) == 0);
}

}  // namespace junkyard::os
