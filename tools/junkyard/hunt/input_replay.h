#pragma once

#include <poll.h>
#include <sys/types.h>

#include <filesystem>
#include <string>

#include "junkyard/support/descriptor.h"

namespace junkyard::command {

// Gives every run the same standard input. A file is rewound. A pipe is read only as far as some
// run has room for it, so one that never closes holds nothing up. A terminal gives no input.
class InputReplay {
 public:
  // What comes from a pipe is kept in a new file, `recording`.
  explicit InputReplay(const std::filesystem::path& recording);

  // The standard input of the next run.
  Descriptor restart();
  // What to wait for before calling advance(). Its descriptor is negative if there is nothing.
  pollfd interest() const;
  void advance();

 private:
  void record_more();
  void feed_more();

  Descriptor recording_;  // Only if the input is a pipe or socket.
  Descriptor feed_;
  off_t file_start_;
  off_t recorded_ = 0;
  off_t fed_ = 0;
  bool source_ended_ = false;
};

}  // namespace junkyard::command
