#pragma once

#include <sys/types.h>

#include <cstddef>
#include <cstdint>

#include "os/files/file.h"

namespace junkyard::os {

// A file that grows at its end through a shared mapping, so that what was stored survives SIGKILL
// and no descriptor stays open. Ahead of the end it holds zeros. A forked child inherits none of
// it. All-zero bytes are a closed journal. Functions that return int give 0 or the error number.
class Journal {
 public:
  // `file` is empty, open for reading and writing, and stays at `path`. Its lock is kept.
  int open(const File& file, const char* path);

  // Makes `size` zeroed bytes at end() writable, and reads the monotonic clock. Sizes are
  // multiples of 8.
  int reserve(size_t size, uint64_t& nanoseconds);
  char* end() const { return window_ + (size_ - window_offset_); }
  void advance(size_t size) { size_ += size; }
  // This much may still be written after reserve() found no room.
  static constexpr size_t kSpare = 16;
  bool spare_is_writable() const;

  // Cuts off the zeros. The journal stays open.
  void trim();

 private:
  File reopen() const;
  int grow(const File& file, size_t needed);
  void drop_window();

  const char* path_;
  dev_t device_;
  ino_t inode_;
  uint64_t size_;      // Of what has been stored.
  uint64_t capacity_;  // With the zeros.
  size_t step_;
  char* window_;  // Maps the file from window_offset_ to capacity_.
  uint64_t window_offset_;
};

}  // namespace junkyard::os
