#pragma once

#include <span>
#include <string_view>

#include "base/text.h"
#include "options/choices.h"
#include "options/values.h"

// The forms that a key's value can take. In each, parse() returns false for a wrong value and then
// changes nothing, and show() appends nothing for a key that is not set.
namespace junkyard {

struct PathSyntax {
  explicit constexpr PathSyntax(PathKind path_kind) : kind(path_kind) {}
  bool parse(std::string_view value, const char*& setting, KeyStorage storage) const;
  static void show(const char* setting, Text& text);

  PathKind kind;
  std::string_view expects = "a path of 1 to 4095 bytes";
};

// Names joined by +, which are kept as they were written.
struct NameListSyntax {
  explicit constexpr NameListSyntax(std::string_view description) : expects(description) {}
  static bool parse(std::string_view value, const char*& setting, KeyStorage storage);
  static void show(const char* setting, Text& text) { PathSyntax::show(setting, text); }

  std::string_view expects;
};

struct NumberSyntax {
  constexpr NumberSyntax(uint64_t least, uint64_t most, std::string_view description)
      : lowest(least), highest(most), expects(description) {}

  template <typename Number>
  bool parse(std::string_view value, Number& setting, KeyStorage /*storage*/) const {
    const std::optional<uint64_t> number = parse_size(value);
    if (!number || *number < lowest || *number > highest) return false;
    setting = static_cast<Number>(*number);
    return true;
  }
  static void show(int64_t setting, Text& text);

  uint64_t lowest;
  uint64_t highest;
  std::string_view expects;
};

// One of a few words, given as "first, second or third" in the order of the enum's values.
struct WordSyntax {
  explicit constexpr WordSyntax(std::string_view words) : expects(words) {}

  template <typename Enum>
  bool parse(std::string_view value, Enum& setting, KeyStorage /*storage*/) const {
    const std::optional<size_t> index = index_of(value);
    if (index) setting = static_cast<Enum>(*index);
    return index.has_value();
  }
  template <typename Enum>
  void show(Enum setting, Text& text) const {
    text.append(word(static_cast<size_t>(setting)));
  }

  std::string_view expects;

 private:
  // Empty past the last word.
  std::string_view word(size_t index) const;
  std::optional<size_t> index_of(std::string_view value) const;
};

// A signal's name, with or without "SIG", or its number. Signals that report a fault or ask a
// process to end are refused.
struct SignalSyntax {
  static bool parse(std::string_view value, int& setting, KeyStorage storage);
  static void show(int setting, Text& text);

  std::string_view expects = "USR1, USR2, QUIT, URG, WINCH, PWR, or RTMIN+0 to RTMIN+30";
};

// Repeating a key of this form adds to its list.
struct SiteListSyntax {
  static bool parse(std::string_view value, std::span<const uint64_t>& setting, KeyStorage storage);
  static void show(std::span<const uint64_t> setting, Text& text);

  std::string_view expects = "up to 256 hexadecimal site ids joined by +";
};

struct SiteRangeSyntax {
  static bool parse(std::string_view value, IdRange& setting, KeyStorage storage);
  static void show(IdRange setting, Text& text);

  std::string_view expects = "hexadecimal site ids as FIRST-LAST";
};

struct SerialRangeSyntax {
  static bool parse(std::string_view value, IdRange& setting, KeyStorage storage);
  static void show(IdRange setting, Text& text);

  std::string_view expects = "block numbers as FIRST-LAST";
};

}  // namespace junkyard
