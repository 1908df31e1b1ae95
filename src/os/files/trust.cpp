#include "os/files/trust.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <climits>
#include <string_view>

#include "base/text.h"
#include "os/files/file.h"
#include "os/process/process.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

using Path = FixedText<PATH_MAX>;

bool look_at(const Text& path, struct stat& status) {
  return !path.truncated() &&
         system_call(SYS_newfstatat, AT_FDCWD, path.c_str(), &status, AT_SYMLINK_NOFOLLOW) == 0;
}

std::string_view parent_of(std::string_view path) {
  const size_t slash = path.rfind('/');
  return {path.data(), slash == std::string_view::npos ? 0 : slash};
}

bool owns_part_of(uid_t user, std::string_view path) {
  for (Path part; !path.empty(); path = parent_of(path)) {
    part.clear();
    struct stat status {};
    if (look_at(part.append(path), status) && status.st_uid == user) return true;
  }
  return false;
}

bool is_safe(std::string_view path, const struct stat& status, std::string_view own) {
  const bool above_own = own.starts_with(path) && own[std::min(path.size(), own.size() - 1)] == '/';
  if (above_own) return true;
  // In a sticky directory such as /tmp, only its owner can replace an entry.
  const bool sticky = S_ISDIR(status.st_mode) && (status.st_mode & S_ISVTX) != 0;
  if ((status.st_mode & S_IWOTH) != 0 && !S_ISLNK(status.st_mode) && !sticky) return false;
  return status.st_uid == 0 || status.st_uid == effective_user() ||
         owns_part_of(status.st_uid, own);
}

}  // namespace

// Resolves the path one name at a time, as the kernel would.
bool is_trusted(const char* path, const char* own) {
  constexpr int kMostLinks = 40;
  if (path[0] != '/') return false;
  // The names that are still to come lie at the end, so that a link's target fits before them.
  std::array<char, PATH_MAX> pending;
  std::string_view rest(pending.data() + pending.size(), 0);
  const auto put_first = [&](std::string_view names) {
    const size_t size = names.size() + 1 + rest.size();
    if (size > pending.size()) return false;
    char* start = pending.data() + pending.size() - size;
    *std::copy(names.begin(), names.end(), start) = '/';
    rest = {start, size};
    return true;
  };
  if (!put_first(path)) return false;

  std::array<char, PATH_MAX> buffer;
  Path walked;
  const auto go_up = [&] {
    const std::string_view parent = parent_of(walked.view());
    std::ranges::copy(parent, buffer.begin());
    walked.clear();
    walked.append({buffer.data(), parent.size()});
  };
  struct stat status {};
  for (int links = 0; !rest.empty();) {
    const std::string_view name(rest.data(), rest.find('/'));
    rest.remove_prefix(name.size() + 1);
    if (name == "..") go_up();
    if (name.empty() || name == "." || name == "..") continue;
    walked.append('/').append(name);
    if (!look_at(walked, status) || !is_safe(walked.view(), status, own)) return false;
    if (!S_ISLNK(status.st_mode)) continue;

    const long size = read_link(walked.c_str(), buffer);
    if (size <= 0 || ++links > kMostLinks) return false;
    if (!put_first({buffer.data(), static_cast<size_t>(size)})) return false;
    if (buffer[0] == '/') walked.clear();
    go_up();
  }
  return S_ISREG(status.st_mode);
}

}  // namespace junkyard::os
