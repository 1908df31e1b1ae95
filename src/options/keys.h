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
  bool takes_path;
};

std::span<const Key, kKeyCount> all_keys();
// `name` is that of a key.
Source source_of_key(std::string_view name, const Choices& choices);

// Null if there is none of that name, in any letter case.
const Key* find_key(std::string_view name);

// `key=value` pairs separated by ':', ',' or white space. A value in single or double quotes may
// hold those. `place` names the source in complaints.
void apply_keys(std::string_view pairs, Source source, std::string_view place, Choices& choices,
                ValueStorage& storage, OptionProblemSink complain);

}  // namespace junkyard
