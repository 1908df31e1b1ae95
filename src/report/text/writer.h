#pragma once

#include <span>
#include <string_view>
#include <utility>

#include "base/printable.h"
#include "base/text.h"

namespace junkyard::report {

// Gathers text and hands it to a sink in as few pieces as its buffer allows.
class Writer {
 public:
  // Both must outlive the writer.
  Writer(std::span<char> buffer, TextSink sink) : buffer_(buffer), sink_(sink) {}
  ~Writer() { flush(); }
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;

  // For our own words.
  Writer& put(std::string_view text);
  // For numbers, with a few words around them.
  template <typename... Args>
  Writer& format(fmt::format_string<Args...> layout, Args&&... args) {
    FixedText<160> piece;
    return put(piece.format(layout, std::forward<Args>(args)...).view());
  }
  // For names, paths and whatever else comes from the program.
  Writer& put_printable(std::string_view bytes);
  // "1 byte", "2 bytes"
  Writer& put_count(size_t count, std::string_view noun);
  void flush();

 private:
  std::span<char> buffer_;
  TextSink sink_;
  size_t size_ = 0;
};

}  // namespace junkyard::report
