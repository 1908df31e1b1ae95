#include "os/files/proc.h"

#include <algorithm>
#include <charconv>

#include "os/files/file.h"
#include "os/memory/table.h"

namespace junkyard::os {

bool for_each_line(const char* path, FunctionRef<void(std::string_view)> visit) {
  constexpr size_t kPiece = 8 * kKiB;
  const File file = File::open_for_reading(path);
  if (!file) return false;
  const Table<char> buffer(2 * kPiece);
  if (!buffer) return false;
  char* const line = buffer.data() + kPiece;
  size_t length = 0;
  while (true) {
    const long count = file.read({buffer.data(), kPiece});
    if (count <= 0) {
      if (count == 0 && length != 0) visit({line, length});
      return count == 0;
    }
    for (const char character : buffer.first(static_cast<size_t>(count))) {
      if (character == '\n') {
        visit({line, length});
        length = 0;
      } else if (length < kPiece) {
        line[length++] = character;
      }
    }
  }
}

std::string_view take_field(std::string_view& line) {
  const std::string_view field(line.data(), std::min(line.find_first_of(" \t"), line.size()));
  line.remove_prefix(std::min(line.find_first_not_of(" \t", field.size()), line.size()));
  return field;
}

uint64_t parse_number(std::string_view text, int base) {
  uint64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number, base);
  return number;
}

}  // namespace junkyard::os
