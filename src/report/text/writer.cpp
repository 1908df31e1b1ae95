#include "report/text/writer.h"

namespace junkyard::report {

Writer& Writer::put(std::string_view text) {
  for (const char character : text) {
    if (size_ == buffer_.size()) flush();
    buffer_[size_++] = character;
  }
  return *this;
}

Writer& Writer::put_printable(std::string_view bytes) {
  write_printable(bytes, [this](std::string_view piece) { put(piece); });
  return *this;
}

Writer& Writer::put_count(size_t count, std::string_view noun) {
  return format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

void Writer::flush() {
  if (size_ != 0) sink_({buffer_.data(), size_});
  size_ = 0;
}

}  // namespace junkyard::report
