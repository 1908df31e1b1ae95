#pragma once

#include <cstdint>

namespace junkyard::command {

// Shows on standard error, if that is a terminal, how much of a long file has been read.
class ProgressBar {
 public:
  // Nothing is shown for a small or unknown (0) size.
  explicit ProgressBar(uint64_t file_size);
  ~ProgressBar() { hide(); }
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void update(uint64_t offset) {
    if (offset >= next_offset_) draw(offset);
  }
  // Erases the bar until its next step, so that other output finds the line empty.
  void hide();

 private:
  void draw(uint64_t offset);

  uint64_t step_;
  uint64_t next_offset_ = UINT64_MAX;
  bool shown_ = false;
};

}  // namespace junkyard::command
