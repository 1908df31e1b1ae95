#include "watch/seal.h"

#include <fcntl.h>

#include "os/loader/code.h"
#include "os/process/limits.h"
#include "watch/digest.h"

namespace junkyard::watch {

Seal::Seal(std::string_view image_path, const os::File& image) {
  path_.append(image_path).append(".seal");
  std::array<uint8_t, 36> boot;
  const uint64_t version = os::settled_version(image);
  if (version != 0 &&
      os::read_at(os::File::open_for_reading("/proc/sys/kernel/random/boot_id"), 0, boot)) {
    state_ = hash_bytes(boot, version);
  }
}

bool Seal::holds() const {
  uint64_t sealed = 0;
  const os::File file = os::File::reopen_private(path_.c_str(), O_RDONLY);
  return state_ != 0 &&
         os::read_at(file, 0, {reinterpret_cast<uint8_t*>(&sealed), sizeof sealed}) &&
         sealed == state_;
}

void Seal::set() const {
  if (state_ == 0 || os::file_size_limit() < sizeof state_) return;
  const os::File file = os::File::create_private(path_.c_str(), O_WRONLY);
  os::write_all(file.descriptor(), {reinterpret_cast<const char*>(&state_), sizeof state_});
}

}  // namespace junkyard::watch
