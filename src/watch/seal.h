#pragma once

#include <linux/limits.h>

#include "base/text.h"
#include "os/files/file.h"

namespace junkyard::watch {

// A small file beside an image, which says that its checksum was found right. Reading all of an
// image would double the time that it adds to a start. A seal holds until the image is written to
// or replaced, or the machine restarts, since a crash may have lost what was not yet on the disk.
class Seal {
 public:
  Seal(std::string_view image_path, const os::File& image);

  bool holds() const;
  void set() const;

 private:
  FixedText<PATH_MAX> path_;
  uint64_t state_ = 0;  // 0 if a change might go unnoticed.
};

}  // namespace junkyard::watch
