#include "junkyard/hunt/input_replay.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <system_error>

#include "junkyard/process/child.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

using Buffer = std::array<char, 64 * kKiB>;

[[noreturn]] void cannot_record(int error) {
  throw std::system_error(error, std::generic_category(), "cannot keep the input for later runs");
}

}  // namespace

InputReplay::InputReplay(const std::filesystem::path& recording)
    : file_start_(lseek(STDIN_FILENO, 0, SEEK_CUR)) {
  struct stat input {};
  fstat(STDIN_FILENO, &input);
  if (!S_ISFIFO(input.st_mode) && !S_ISSOCK(input.st_mode)) return;
  recording_ = Descriptor(open(recording.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
  if (!recording_) cannot_record(errno);
}

Descriptor InputReplay::restart() {
  if (isatty(STDIN_FILENO) != 0) return Descriptor(open("/dev/null", O_RDONLY | O_CLOEXEC));
  if (!recording_) {
    lseek(STDIN_FILENO, file_start_, SEEK_SET);
    return Descriptor(fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0));
  }
  Pipe pipe;
  feed_ = std::move(pipe.writer);
  fcntl(feed_.number(), F_SETFL, O_NONBLOCK);
  fed_ = 0;
  return std::move(pipe.reader);
}

pollfd InputReplay::interest() const {
  if (feed_ && fed_ == recorded_ && !source_ended_) return {STDIN_FILENO, POLLIN, 0};
  return {feed_.number(), POLLOUT, 0};
}

void InputReplay::advance() {
  if (fed_ < recorded_) {
    feed_more();
  } else if (source_ended_) {
    feed_.close();
  } else {
    record_more();
  }
}

void InputReplay::record_more() {
  Buffer buffer;
  const ssize_t length = read(STDIN_FILENO, buffer.data(), buffer.size());
  if (length <= 0) {
    source_ended_ = length == 0 || errno != EAGAIN;
    return;
  }
  const std::string_view bytes(buffer.data(), length);
  if (const int error = os::write_all(recording_.number(), bytes)) cannot_record(error);
  recorded_ += length;
}

void InputReplay::feed_more() {
  Buffer buffer;
  const ssize_t length = pread(recording_.number(), buffer.data(), buffer.size(), fed_);
  if (length < 0) cannot_record(errno);
  const ssize_t written = write(feed_.number(), buffer.data(), length);
  if (written >= 0) {
    fed_ += written;
  } else if (errno != EAGAIN) {
    feed_.close();  // The program has closed its input.
  }
}

}  // namespace junkyard::command
