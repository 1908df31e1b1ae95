#pragma once

#include <optional>
#include <string>
#include <utility>

#include "options/encoding.h"

namespace junkyard::command {

// The lines of a file or pipe, as they arrive. UTF-16 and UTF-32 become UTF-8; other bytes stay.
class LineReader {
 public:
  // `name` is for the std::runtime_error that a failed read throws.
  LineReader(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}

  // With its LF, CRLF or CR. A very long line comes in pieces. None at the end.
  std::optional<std::string> next();
  // Whether next() can return a line without waiting for input.
  bool has_line() const { return line_size() != 0; }

 private:
  size_t line_size() const;
  void read_more();
  void decode();

  int descriptor_;
  std::string name_;
  bool ended_ = false;
  std::optional<Encoding> encoding_;
  std::string undecoded_;
  std::string text_;
  size_t start_ = 0;  // Of the next line in `text_`.
};

}  // namespace junkyard::command
