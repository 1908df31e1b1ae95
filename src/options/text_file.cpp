#include "options/text_file.h"

#include <algorithm>
#include <array>
#include <cstdint>

#include "base/text.h"
#include "options/encoding.h"
#include "os/files/file.h"
#include "os/memory/pages.h"

namespace junkyard {
namespace {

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

}  // namespace

TextProblem decode_lines(std::string_view bytes, TextLineVisitor visit) {
  if (bytes.size() > kMaxTextFileSize) return kTooLarge;
  Decoder decoder(bytes, detect_encoding(bytes));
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
