#pragma once

#include <cstdint>
#include <string_view>

#include "base/text.h"

// UTF-8, UTF-16 and UTF-32, with or without a byte-order mark.
namespace junkyard {

struct Encoding {
  size_t width = 1;
  bool big_endian = false;
};

// Looks at the first four bytes.
inline Encoding detect_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return {4, false};
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return {4, true};
  if (bytes.starts_with("\xff\xfe")) return {2, false};
  if (bytes.starts_with("\xfe\xff")) return {2, true};
  // Without a mark, the zero half of a first ASCII character gives UTF-16 away.
  if (bytes.size() >= 2 && (bytes[0] == '\0') != (bytes[1] == '\0')) return {2, bytes[0] == '\0'};
  return {};
}

// Hands out a file's characters. In a narrow file each byte counts as one.
class Decoder {
 public:
  static constexpr uint32_t kBroken = UINT32_MAX;

  Decoder(std::string_view bytes, Encoding encoding) : rest_(bytes), encoding_(encoding) {}

  bool done() const { return rest_.empty(); }
  std::string_view rest() const { return rest_; }
  bool wide() const { return encoding_.width > 1; }

  uint32_t next() {
    const uint32_t first = next_unit();
    if (first < 0xd800 || (first >= 0xe000 && first <= 0x10ffff)) return first;
    if (first >= 0xdc00) return kBroken;
    const uint32_t second = next_unit();
    if (second < 0xdc00 || second >= 0xe000) return kBroken;
    return 0x10000 + ((first - 0xd800) << 10) + (second - 0xdc00);
  }

 private:
  uint32_t next_unit() {
    if (rest_.size() < encoding_.width) return kBroken;
    uint32_t unit = 0;
    for (size_t index = 0; index < encoding_.width; ++index) {
      const size_t place = encoding_.big_endian ? index : encoding_.width - 1 - index;
      unit = unit << 8 | static_cast<uint8_t>(rest_[place]);
    }
    rest_.remove_prefix(encoding_.width);
    return unit;
  }

  std::string_view rest_;
  Encoding encoding_;
};

inline void append_utf8(Text& text, uint32_t character) {
  const int tail = int{character >= 0x80} + int{character >= 0x800} + int{character >= 0x10000};
  const uint32_t lead = tail == 0 ? 0 : 0xff80U >> tail;
  text.append(static_cast<char>(lead | character >> (6 * tail)));
  for (int shift = 6 * (tail - 1); shift >= 0; shift -= 6) {
    text.append(static_cast<char>(0x80 | (character >> shift & 0x3f)));
  }
}

}  // namespace junkyard
