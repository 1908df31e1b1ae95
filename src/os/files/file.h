#pragma once

#include <sys/stat.h>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include "base/bits.h"

namespace junkyard {
class Text;
}  // namespace junkyard

namespace junkyard::os {

// Writes all of `bytes`. Returns 0 or the error number.
int write_all(int descriptor, std::string_view bytes);

// An open file. Keep one only for the length of a call: hosts count and close descriptors.
class File {
 public:
  static File open(const char* path, int flags);
  static File open_for_reading(const char* path);
  // Creates the file for its owner alone if it is missing, and follows no symbolic link to it.
  // `flags` gives the access mode and any of O_APPEND, O_EXCL and O_TRUNC.
  static File create_private(const char* path, int flags);
  // The same, for a file that is already there.
  static File reopen_private(const char* path, int flags);

  // Takes over a descriptor, or a negated error number.
  explicit File(long descriptor) : descriptor_(static_cast<int>(descriptor)) {}
  ~File();
  File(File&& other) noexcept : descriptor_(other.descriptor_) { other.descriptor_ = -1; }
  File& operator=(File&&) = delete;

  explicit operator bool() const { return descriptor_ >= 0; }
  int descriptor() const { return descriptor_; }
  // Why the file could not be opened.
  int error() const { return descriptor_ < 0 ? -descriptor_ : 0; }

  // Fills `buffer` unless the file ends first. Returns the count, or the error number negated.
  long read(std::span<char> buffer) const;

 private:
  int descriptor_;
};

// As strerror, but it loads no translation and so does not allocate.
const char* describe_error(int error);

struct FileStatus {
  uint64_t device;
  uint64_t inode;
  mode_t mode;
  uid_t owner;
  uint64_t links;
  uint64_t size;

  // Never 0.
  uint64_t identity() const { return (device * kHashFactor + inode * 2) << 1U | 1U; }
};

std::optional<FileStatus> status_of(int descriptor);
std::optional<FileStatus> status_of(const char* path);

// False if someone else holds the lock. It lasts until the file is both closed and unmapped.
bool try_lock_file(const File& file);
bool truncate_file(const File& file, uint64_t size);

bool file_exists(const char* path);
// Whether it is a regular file that this process may execute.
bool is_runnable(const char* path);
// Never replaces `to`. Returns 0 or the error number.
int rename_file(const char* from, const char* to);
// Returns the length of the unterminated result, or the error number negated.
long read_link(const char* path, std::span<char> buffer);
// Appends a file's absolute name, without symbolic links. Nothing without /proc.
void resolve_path(const char* name, Text& path);

}  // namespace junkyard::os
