#include "junkyard/support/shell.h"

#include <algorithm>

namespace junkyard::command {
namespace {

bool is_printable(char character) {
  return character >= ' ' && character <= '~';
}

bool needs_no_quotes(char character) {
  constexpr std::string_view kPunctuation = "%+,-./:=@_";
  return (character >= '0' && character <= '9') || (character >= 'a' && character <= 'z') ||
         (character >= 'A' && character <= 'Z') ||
         kPunctuation.find(character) != std::string_view::npos;
}

std::string with_escapes(std::string_view word) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string quoted = "$'";
  for (const char character : word) {
    if (is_printable(character)) {
      if (character == '\'' || character == '\\') quoted += '\\';
      quoted += character;
    } else {
      const auto byte = static_cast<unsigned char>(character);
      quoted += {'\\', 'x', kDigits[byte / 16], kDigits[byte % 16]};
    }
  }
  return quoted + "'";
}

}  // namespace

std::string shell_quote(std::string_view word) {
  if (!word.empty() && std::ranges::all_of(word, needs_no_quotes)) return std::string(word);
  if (!std::ranges::all_of(word, is_printable)) return with_escapes(word);
  std::string quoted = "'";
  for (const char character : word) {
    if (character == '\'') quoted += "'\\'";
    quoted += character;
  }
  return quoted + "'";
}

std::string shell_join(std::span<const std::string> words) {
  std::string line;
  for (const std::string& word : words) {
    if (!line.empty()) line += ' ';
    line += shell_quote(word);
  }
  return line;
}

}  // namespace junkyard::command
