#include "os/files/journal.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <ctime>
#include <utility>

#include "base/bits.h"
#include "os/memory/pages.h"
#include "os/process/limits.h"
#include "os/process/process.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

constexpr size_t kFirstStep = 16 * kKiB;
constexpr size_t kLargestStep = 1 * kMiB;

constinit std::array<char, 32 * kKiB> zeros{};

long map_shared(const File& file, uint64_t offset, size_t size, int protection) {
  const long result =
      system_call(SYS_mmap, 0, size, protection, MAP_SHARED, file.descriptor(), offset);
  if (!failed(result)) system_call(SYS_madvise, result, size, MADV_DONTFORK);
  return result;
}

// Real zeros claim their disk space now. In a hole, a full disk would be a SIGBUS later.
int write_zeros(const File& file, uint64_t& offset, uint64_t end) {
  while (offset < end) {
    const size_t size = std::min<uint64_t>(end - offset, zeros.size());
    const long written = system_call(SYS_pwrite64, file.descriptor(), zeros.data(), size, offset);
    if (written == -EINTR) continue;
    if (written <= 0) return written == 0 ? EIO : static_cast<int>(-written);
    offset += static_cast<uint64_t>(written);
  }
  return 0;
}

// Has the kernel store the time at `place`, and zeroes it again. If someone has cut the file
// short, the kernel gets EFAULT where we would get SIGBUS.
std::optional<uint64_t> read_clock_through(char* place) {
  static_assert(sizeof(timespec) <= Journal::kSpare);
  auto* now = reinterpret_cast<timespec*>(place);
  if (system_call(SYS_clock_gettime, CLOCK_MONOTONIC, now) == -EFAULT) return std::nullopt;
  return in_nanoseconds(std::exchange(*now, {}));
}

}  // namespace

int Journal::open(const File& file, const char* path) {
  const std::optional<FileStatus> status = status_of(file.descriptor());
  if (!status) return EIO;
  path_ = path;
  device_ = status->device;
  inode_ = status->inode;
  // This mapping is never used. It keeps the lock until the process ends or calls exec.
  const long anchor = map_shared(file, 0, page_size(), PROT_NONE);
  return failed(anchor) ? static_cast<int>(-anchor) : grow(file, kSpare);
}

int Journal::reserve(size_t size, uint64_t& nanoseconds) {
  if (window_ == nullptr || size_ + size + kSpare > capacity_) {
    const File file = reopen();
    if (const int error = file ? grow(file, size + kSpare) : file.error()) return error;
  }
  const std::optional<uint64_t> now = read_clock_through(end() + size);
  if (!now) {
    drop_window();
    return ESTALE;
  }
  nanoseconds = *now;
  return 0;
}

bool Journal::spare_is_writable() const {
  return window_ != nullptr && size_ != 0 && read_clock_through(end());
}

void Journal::trim() {
  const File file = reopen();
  if (!file || !truncate_file(file, size_)) return;
  drop_window();
  capacity_ = size_;
  step_ = 0;
}

File Journal::reopen() const {
  File file = File::reopen_private(path_, O_RDWR);
  if (!file) return file;
  const std::optional<FileStatus> status = status_of(file.descriptor());
  const bool intact =
      status && status->device == device_ && status->inode == inode_ && status->size >= size_;
  if (!intact) return File(-ESTALE);
  return file;
}

int Journal::grow(const File& file, size_t needed) {
  step_ = std::clamp(2 * step_, kFirstStep, kLargestStep);
  const uint64_t wanted = std::min(size_ + needed + step_, file_size_limit());
  uint64_t capacity = capacity_;
  const int error = write_zeros(file, capacity, wanted);
  if (capacity < size_ + needed) return error != 0 ? error : EFBIG;

  const uint64_t offset = round_down(size_, page_size());
  const long window = map_shared(file, offset, capacity - offset, PROT_READ | PROT_WRITE);
  if (failed(window)) return static_cast<int>(-window);
  drop_window();
  window_ = pointer_to(static_cast<uintptr_t>(window));
  window_offset_ = offset;
  capacity_ = capacity;
  return 0;
}

void Journal::drop_window() {
  if (window_ != nullptr) system_call(SYS_munmap, window_, capacity_ - window_offset_);
  window_ = nullptr;
}

}  // namespace junkyard::os
