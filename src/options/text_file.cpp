#include "options/text_file.h"

#include <algorithm>
#include <array>
#include <cstdint>

#include "base/text.h"
#include "os/files/file.h"
#include "os/memory/pages.h"

namespace junkyard {
namespace {

using namespace std::string_view_literals;

constexpr TextProblem kTooLarge{"the file is larger than 1 MiB"};

// What word processors, web pages and `cat` of two files leave behind, and DOS's end mark.
constexpr std::array<char[4], 12> kSpaces = {
    " ", "\t", "\n", "\r", "\v", "\f", "\x1a", "\u00a0", "\u200b", "\u202f", "\u3000", "\ufeff"};

size_t trailing_space(std::string_view text) {
  for (const std::string_view space : kSpaces) {
    if (text.ends_with(space)) return space.size();
  }
  return 0;
}

struct Encoding {
  size_t width = 1;
  bool big_endian = false;
};

Encoding detect_encoding(std::string_view bytes) {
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

  explicit Decoder(std::string_view bytes) : rest_(bytes), encoding_(detect_encoding(bytes)) {}

  bool done() const { return rest_.empty(); }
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

void append_utf8(Text& text, uint32_t character) {
  const int tail = int{character >= 0x80} + int{character >= 0x800} + int{character >= 0x10000};
  const uint32_t lead = tail == 0 ? 0 : 0xff80U >> tail;
  text.append(static_cast<char>(lead | character >> (6 * tail)));
  for (int shift = 6 * (tail - 1); shift >= 0; shift -= 6) {
    text.append(static_cast<char>(0x80 | (character >> shift & 0x3f)));
  }
}

}  // namespace

TextProblem decode_lines(std::string_view bytes, TextLineVisitor visit) {
  if (bytes.size() > kMaxTextFileSize) return kTooLarge;
  Decoder decoder(bytes);
  FixedText<kMaxTextLineSize + 1> line;
  size_t number = 1;
  bool in_comment = false;
  const auto end_line = [&] {
    const std::string_view text = trim(line.view());
    if (!text.empty()) visit({number, text});
    line.clear();
    in_comment = false;
    ++number;
  };

  for (uint32_t previous = 0; !decoder.done();) {
    const uint32_t character = decoder.next();
    if (character == Decoder::kBroken) return {"the UTF-16 or UTF-32 text is damaged", number};
    if (character == 0) return {"this is not text: it holds a zero byte", number};
    if (character == '\r' || character == '\n') {
      if (character == '\r' || previous != '\r') end_line();
    } else if (character == '#' && (line.view().empty() || trailing_space(line.view()) != 0)) {
      in_comment = true;
    } else if (!in_comment && decoder.wide()) {
      append_utf8(line, character);
    } else if (!in_comment) {
      line.append(static_cast<char>(character));
    }
    if (line.truncated()) return {"the line is longer than 2048 bytes", number};
    previous = character;
  }
  end_line();
  return {};
}

TextProblem read_lines(const char* path, TextLineVisitor visit) {
  const os::File file = os::File::open_for_reading(path);
  if (!file) return {os::describe_error(file.error())};
  // Pages that the file does not fill cost nothing.
  constexpr size_t kRoom = kMaxTextFileSize + 1;
  auto* buffer = static_cast<char*>(os::map_table(kRoom));
  if (buffer == nullptr) return {"there is no memory to read it into"};
  const long size = file.read({buffer, kRoom});
  const TextProblem problem = size < 0 ? TextProblem{os::describe_error(static_cast<int>(-size))}
                                       : decode_lines({buffer, static_cast<size_t>(size)}, visit);
  os::unmap_table(buffer, kRoom);
  return problem;
}

size_t leading_space(std::string_view text) {
  for (const std::string_view space : kSpaces) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

std::string_view trim(std::string_view text) {
  while (const size_t size = leading_space(text)) text.remove_prefix(size);
  while (const size_t size = trailing_space(text)) text.remove_suffix(size);
  return text;
}

bool equal_ignoring_case(std::string_view left, std::string_view right) {
  const auto lower = [](char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter + 32 : letter;
  };
  return std::ranges::equal(left, right, {}, lower, lower);
}

}  // namespace junkyard
