#include "junkyard/rewrite/image_cache.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>
#include <ctime>
#include <string>
#include <vector>

#include "junkyard/support/descriptor.h"
#include "watch/cache.h"

namespace junkyard::rewrite {
namespace {

namespace fs = std::filesystem;

struct CachedFile {
  fs::path path;
  uint64_t size;
  time_t used;
};

void shrink_cache(const fs::path& newest, uint64_t limit) {
  std::vector<CachedFile> files;
  uint64_t total = 0;
  std::error_code error;
  for (const fs::path& path : fs::directory_iterator(newest.parent_path(), error)) {
    struct stat status {};
    // This also finds what an interrupted command has left behind.
    if (path.filename().string().find(watch::kImageSuffix) == std::string::npos ||
        lstat(path.c_str(), &status) != 0)
      continue;
    total += status.st_size;
    if (path != newest)
      files.push_back({path, static_cast<uint64_t>(status.st_size),
                       std::max(status.st_atime, status.st_mtime)});
  }
  std::ranges::sort(files, {}, &CachedFile::used);
  for (auto file = files.begin(); file != files.end() && total > limit; ++file) {
    fs::remove(file->path, error);
    total -= file->size;
  }
}

}  // namespace

bool store_image(const fs::path& directory, uint64_t key, std::span<const uint8_t> image,
                 uint64_t limit) {
  FixedText<64> name;
  watch::append_image_name(key, name);
  const std::string path = directory.string() + name.c_str();
  std::string draft = path + ".XXXXXX";
  const command::Descriptor file(mkostemp(draft.data(), O_CLOEXEC));
  if (!file) return false;
  const bool stored = os::write_all(file.number(), {reinterpret_cast<const char*>(image.data()),
                                                    image.size()}) == 0 &&
                      rename(draft.c_str(), path.c_str()) == 0;
  if (!stored) unlink(draft.c_str());
  shrink_cache(path, limit);
  return stored;
}

}  // namespace junkyard::rewrite
