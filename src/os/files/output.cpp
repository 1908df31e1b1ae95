#include "os/files/output.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <cerrno>
#include <csignal>

#include "base/text.h"
#include "os/process/process.h"
#include "os/signals/masks.h"
#include "os/system_call.h"

namespace junkyard::os {

bool is_terminal(int descriptor) {
  termios settings{};
  return system_call(SYS_ioctl, descriptor, TCGETS, &settings) == 0;
}

bool discards_output(int descriptor) {
  struct stat status {};
  // The device 1:3, as the kernel encodes it.
  constexpr dev_t kNullDevice = 0x103;
  return system_call(SYS_fstat, descriptor, &status) == 0 && S_ISCHR(status.st_mode) &&
         status.st_rdev == kNullDevice;
}

bool wait_for(int descriptor, short events, long milliseconds) {
  pollfd wanted{descriptor, events, 0};
  timespec left{milliseconds / 1000, milliseconds % 1000 * 1'000'000};
  long result = -EINTR;
  while (result == -EINTR) result = system_call(SYS_ppoll, &wanted, 1, &left, nullptr, 0);
  return result > 0;
}

int write_quietly(int descriptor, std::string_view bytes, long milliseconds) {
  const uint64_t hosts_own = pending_signals();
  while (!bytes.empty()) {
    const long written = system_call(SYS_write, descriptor, bytes.data(), bytes.size());
    if (written == -EINTR) continue;
    if (written == -EAGAIN && wait_for(descriptor, POLLOUT, milliseconds)) continue;
    if (written <= 0) {
      if (written == -EPIPE) discard_pending(signal_bit(SIGPIPE) & ~hosts_own);
      if (written == -EFBIG) discard_pending(signal_bit(SIGXFSZ) & ~hosts_own);
      return written == 0 ? EIO : static_cast<int>(-written);
    }
    bytes.remove_prefix(static_cast<size_t>(written));
  }
  return 0;
}

File open_own_file(const char* path) {
  File file = File::create_private(path, O_WRONLY | O_APPEND);
  const std::optional<FileStatus> status = status_of(file.descriptor());
  if (!file || !status || S_ISCHR(status->mode)) return file;
  if (status->owner != effective_user() || status->links > 1) return File(-kNotOwnFile);
  return file;
}

bool make_private(const File& file, const FileStatus& status) {
  if (!S_ISREG(status.mode) || status.links != 1) return false;
  if (status.owner != effective_user()) return false;
  system_call(SYS_fchmod, file.descriptor(), 0600);
  return true;
}

File borrow_from_parent(int descriptor, uint64_t identity) {
  FixedText<64> path;
  path.format("/proc/{}/fd/{}", system_call(SYS_getppid), descriptor);
  const auto fits = [identity](const std::optional<FileStatus>& status) {
    // A regular file would get an offset of its own, and its other writers would overwrite us.
    return status && status->identity() == identity &&
           (S_ISCHR(status->mode) || S_ISFIFO(status->mode));
  };
  if (!fits(status_of(path.c_str()))) return File(-EBADF);
  File file = File::open(path.c_str(), O_WRONLY);
  if (!fits(status_of(file.descriptor()))) return File(-EBADF);
  return file;
}

void make_private_directory(const char* path) {
  system_call(SYS_mkdirat, AT_FDCWD, path, 0700);
}

}  // namespace junkyard::os
