#include "os/files/file.h"

#include <fcntl.h>

#include <cerrno>
#include <cstring>

#include <sys/file.h>
#include <unistd.h>
#include <array>
#include <climits>
#include "base/text.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

std::optional<FileStatus> status_from(long result, const struct stat& status) {
  if (result != 0) return std::nullopt;
  return FileStatus{status.st_dev, status.st_ino,   status.st_mode,
                    status.st_uid, status.st_nlink, static_cast<uint64_t>(status.st_size)};
}

}  // namespace

int write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const long written = system_call(SYS_write, descriptor, bytes.data(), bytes.size());
    if (written == -EINTR) continue;
    if (written <= 0) return written == 0 ? EIO : static_cast<int>(-written);
    bytes.remove_prefix(static_cast<size_t>(written));
  }
  return 0;
}

File File::open(const char* path, int flags) {
  // Without O_NONBLOCK a FIFO in the file's place would hang the host.
  flags |= O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
  return File(system_call(SYS_openat, AT_FDCWD, path, flags, 0600));
}

File File::open_for_reading(const char* path) {
  return open(path, O_RDONLY);
}

File File::create_private(const char* path, int flags) {
  return reopen_private(path, flags | O_CREAT);
}

File File::reopen_private(const char* path, int flags) {
  return open(path, flags | O_NOFOLLOW);
}

File::~File() {
  if (descriptor_ >= 0) system_call(SYS_close, descriptor_);
}

long File::read(std::span<char> buffer) const {
  size_t filled = 0;
  while (filled < buffer.size()) {
    const long count =
        system_call(SYS_read, descriptor_, buffer.data() + filled, buffer.size() - filled);
    if (count == -EINTR) continue;
    if (count < 0) return count;
    if (count == 0) break;
    filled += static_cast<size_t>(count);
  }
  return static_cast<long>(filled);
}

const char* describe_error(int error) {
  const char* description = strerrordesc_np(error);
  return description != nullptr ? description : "unknown error";
}

std::optional<FileStatus> status_of(int descriptor) {
  struct stat status {};
  return status_from(system_call(SYS_fstat, descriptor, &status), status);
}

std::optional<FileStatus> status_of(const char* path) {
  struct stat status {};
  return status_from(system_call(SYS_newfstatat, AT_FDCWD, path, &status, 0), status);
}

bool try_lock_file(const File& file) {
  // Where the file system has no locks, nobody else holds one.
  return system_call(SYS_flock, file.descriptor(), LOCK_EX | LOCK_NB) != -EWOULDBLOCK;
}

bool truncate_file(const File& file, uint64_t size) {
  return system_call(SYS_ftruncate, file.descriptor(), size) == 0;
}

bool is_runnable(const char* path) {
  const std::optional<FileStatus> status = status_of(path);
  return status && S_ISREG(status->mode) && system_call(SYS_faccessat, AT_FDCWD, path, X_OK) == 0;
}

bool file_exists(const char* path) {
  return system_call(SYS_faccessat, AT_FDCWD, path, F_OK) == 0;
}

int rename_file(const char* from, const char* to) {
  constexpr int kNoReplace = 1;
  const long result = system_call(SYS_renameat2, AT_FDCWD, from, AT_FDCWD, to, kNoReplace);
  if (result == 0 || result == -EEXIST) return static_cast<int>(-result);
  // Network file systems lack the flag.
  if (file_exists(to)) return EEXIST;
  return static_cast<int>(-system_call(SYS_renameat, AT_FDCWD, from, AT_FDCWD, to));
}

long read_link(const char* path, std::span<char> buffer) {
  return system_call(SYS_readlinkat, AT_FDCWD, path, buffer.data(), buffer.size());
}

void resolve_path(const char* name, Text& path) {
  const File file = File::open(name, O_PATH);
  FixedText<64> link;
  link.format("/proc/thread-self/fd/{}", file.descriptor());
  std::array<char, PATH_MAX> buffer;
  const long size = read_link(link.c_str(), buffer);
  if (size > 0) path.append({buffer.data(), static_cast<size_t>(size)});
}

}  // namespace junkyard::os
