#include "junkyard/support/text.h"

#include <array>

#include "options/values.h"

namespace junkyard::command {

std::string written_by(FunctionRef<void(report::Writer&)> write) {
  std::string text;
  const auto append = [&](std::string_view piece) { text += piece; };
  std::array<char, 256> buffer{};
  report::Writer out(buffer, append);
  write(out);
  out.flush();
  return text;
}

std::string printable(std::string_view bytes) {
  return written_by([&](report::Writer& out) { out.put_printable(bytes); });
}

std::string original_bytes(std::string_view printable) {
  std::string bytes;
  while (!printable.empty()) {
    const bool escaped = printable.size() >= 4 && printable.starts_with("\\x");
    const auto byte = escaped ? parse_digits(printable.substr(2, 2), 16) : std::nullopt;
    bytes += byte ? static_cast<char>(*byte) : printable[0];
    printable.remove_prefix(byte ? 4 : 1);
  }
  return bytes;
}

}  // namespace junkyard::command
