#include "watch/cache.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "os/files/output.h"
#include "os/loader/code.h"
#include "os/process/environment.h"
#include "os/process/process.h"
#include "watch/digest.h"
#include "watch/image_format.h"

namespace junkyard::watch {
namespace {

// `prefix` ends in '='. Empty unless the variable is set to an absolute path.
std::string_view absolute_path_in(std::string_view prefix) {
  for (const char* const* entry = os::environment(); entry != nullptr && *entry != nullptr;
       ++entry) {
    std::string_view variable = *entry;
    if (!variable.starts_with(prefix)) continue;
    variable.remove_prefix(prefix.size());
    return variable.starts_with('/') ? variable : "";
  }
  return "";
}

bool make_own_directory(const Text& path) {
  if (path.truncated()) return false;
  os::make_private_directory(path.c_str());
  const os::File directory = os::File::open(path.c_str(), O_PATH | O_DIRECTORY | O_NOFOLLOW);
  const std::optional<os::FileStatus> status = os::status_of(directory.descriptor());
  return directory && status && is_own(*status);
}

}  // namespace

uint64_t image_key(uint64_t module_digest, Tests tests, const char* command) {
  const std::array<uint64_t, 4> parts = {module_digest, static_cast<uint64_t>(tests),
                                         os::file_version(command), sizeof(ImageHeader)};
  return hash_bytes({reinterpret_cast<const uint8_t*>(parts.data()), sizeof parts});
}

bool find_cache(Text& directory) {
  if (os::runs_privileged()) return false;
  const std::string_view base = absolute_path_in("XDG_CACHE_HOME=");
  const std::string_view home = absolute_path_in("HOME=");
  if (!base.empty() || !home.empty()) {
    directory.append(base.empty() ? home : base);
    // Under sudo, HOME may be another user's.
    const std::optional<os::FileStatus> status = os::status_of(directory.c_str());
    if (base.empty()) directory.append("/.cache");
    if (!status || status->owner == os::effective_user()) {
      os::make_private_directory(directory.c_str());
      if (make_own_directory(directory.append("/junkyard"))) return true;
    }
  }
  const std::string_view temporary = absolute_path_in("TMPDIR=");
  directory.clear();
  directory.append(temporary.empty() ? "/tmp" : temporary);
  return make_own_directory(directory.format("/junkyard-cache-{}", os::effective_user()));
}

void append_image_name(uint64_t key, Text& directory) {
  directory.format("/{:016x}{}", key, kImageSuffix);
}

bool is_own(const os::FileStatus& status) {
  return status.owner == os::effective_user() && (status.mode & (S_IWGRP | S_IWOTH)) == 0;
}

}  // namespace junkyard::watch
