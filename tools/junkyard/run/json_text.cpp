#include "junkyard/run/json_text.h"

#include <string_view>

namespace junkyard::command {

std::string dump(const Json& value, size_t depth) {
  constexpr int kIndent = 2;
  const std::string margin(depth * kIndent, ' ');
  std::string text = margin;
  for (const char character : value.dump(kIndent, ' ', false, Json::error_handler_t::replace)) {
    text += character;
    if (character == '\n') text += margin;
  }
  return text;
}

void write_with_elements(const Json& document, size_t count,
                         FunctionRef<std::string(size_t)> element, TextSink out) {
  const std::string whole = dump(document) + "\n";
  const std::string_view text = whole;
  const size_t closing = text.rfind("[]") + 1;
  out(text.substr(0, closing));
  for (size_t index = 0; index < count; ++index) {
    out(index == 0 ? "\n" : ",\n");
    out(element(index));
  }
  // The array closes beneath the name of its member.
  const size_t newline = text.rfind('\n', closing);
  if (count != 0) out(text.substr(newline, text.find('"', newline) - newline));
  out(text.substr(closing));
}

}  // namespace junkyard::command
