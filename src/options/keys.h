#pragma once

#include <span>
#include <string_view>

#include "base/text.h"
#include "options/choices.h"
#include "options/problems.h"

// The keys of JUNKYARD_OPTIONS.
namespace junkyard {

struct Key {
  std::string_view name;
  std::string_view expects;
  // False, with nothing changed, for a wrong value.
  bool (*parse)(std::string_view value, Settings& settings, KeyStorage storage);
  // Appends nothing for a key that is not set.
  void (*show)(const Settings& settings, Text& text);
  std::string_view help;
};

std::span<const Key, kKeyCount> all_keys();
// `name` is that of a key.
Source source_of_key(std::string_view name, const Choices& choices);

// `key=value` pairs separated by ':' or ','. A value in single or double quotes may hold those.
void apply_keys(std::string_view pairs, Choices& choices, ValueStorage& storage,
                OptionProblemSink complain);

}  // namespace junkyard
