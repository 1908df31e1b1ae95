#pragma once

#include <linux/limits.h>

#include "base/text.h"
#include "os/files/file.h"
#include "watch/image_format.h"

// Gets a module's image from the cache, or else from the command, which is run as
//
//   junkyard rewrite --serve KEY DIRECTORY PROGRESS TESTS FILE
//
// KEY is in hexadecimal. PROGRESS is 1 if it may show its progress on the terminal. TESTS is
// "shared" or "separate". It stores the image in DIRECTORY, or writes it to standard output if that
// is empty. Any other output says why the file cannot be rewritten.
namespace junkyard::watch {

using Reason = FixedText<192>;

// A sound image, whose pages the receiver owns. Touching a page costs more than reading it from the
// file, so what is needed only once is read from there.
struct FetchedImage {
  const ImageHeader* header = nullptr;  // Null if there is none.
  os::File file{-1};                    // Not open unless the image is from the cache.
};

class ImageSource {
 public:
  // Prepares to fetch images with these `tests`. False if there is no command to run.
  bool find(Tests tests);

  // If there is no image, this gives the `reason`.
  FetchedImage fetch(const char* path, uint64_t digest, size_t code_size, Reason& reason) const;

 private:
  FetchedImage from_cache(uint64_t key) const;
  const ImageHeader* from_command(const char* path, uint64_t key, size_t code_size,
                                  Reason& reason) const;
  std::string_view run_command(const char* path, uint64_t key, const char* directory,
                               std::span<char> output) const;

  Tests tests_ = Tests::kShared;
  FixedText<PATH_MAX> command_;
  FixedText<PATH_MAX - 32> cache_;  // Empty if there is none.
};

}  // namespace junkyard::watch
