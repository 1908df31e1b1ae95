#include "junkyard/support/progress_bar.h"

#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <string>

#include "base/bits.h"

namespace junkyard::command {
namespace {

constexpr uint64_t kLongFile = 8 * kMiB;
constexpr size_t kWidth = 40;

}  // namespace

ProgressBar::ProgressBar(uint64_t file_size) : step_(file_size / 100) {
  if (file_size >= kLongFile && isatty(STDERR_FILENO) != 0) next_offset_ = 0;
}

void ProgressBar::hide() {
  if (shown_) std::cerr << '\r' + std::string(kWidth + sizeof "[] 100%", ' ') + '\r';
  shown_ = false;
}

void ProgressBar::draw(uint64_t offset) {
  const uint64_t percent = std::min<uint64_t>(offset / step_, 100);
  std::string bar(percent * kWidth / 100, '#');
  bar.resize(kWidth, ' ');
  std::cerr << "\r[" + bar + "] " + std::to_string(percent) + '%';
  next_offset_ = offset + step_;
  shown_ = true;
}

}  // namespace junkyard::command
