#include "options/keys.h"

#include <algorithm>

#include "options/key_syntax.h"
#include "options/text_file.h"
#include "options/values.h"

namespace junkyard {
namespace {

#define JUNKYARD_KEY(name, Type, member, initial, syntax, help)            \
  Key{#name, (syntax).expects,                                             \
      [](std::string_view value, Settings& settings, KeyStorage storage) { \
        return (syntax).parse(value, settings.member, storage);            \
      },                                                                   \
      [](const Settings& settings, Text& text) { (syntax).show(settings.member, text); }, help},
constexpr std::array kKeys = {JUNKYARD_FOR_EACH_KEY(JUNKYARD_KEY)};
#undef JUNKYARD_KEY

struct Pair {
  std::string_view name;
  std::string_view value;
};

Pair take_pair(std::string_view& pairs) {
  const size_t name_end = pairs.find_first_of("=:,");
  const bool has_value = name_end != std::string_view::npos && pairs[name_end] == '=';
  const std::string_view name = trim(take_until(pairs, "=:,"));
  if (!has_value) return {name, {}};
  if (pairs.starts_with('"') || pairs.starts_with('\'')) {
    if (const size_t end = pairs.find(pairs[0], 1); end != std::string_view::npos) {
      const std::string_view value = pairs.substr(1, end - 1);
      pairs.remove_prefix(end + 1);
      return {name, value};
    }
  }
  return {name, trim(take_until(pairs, ":,"))};
}

}  // namespace

std::span<const Key, kKeyCount> all_keys() {
  return kKeys;
}

Source source_of_key(std::string_view name, const Choices& choices) {
  return choices.key_sources[std::ranges::find(kKeys, name, &Key::name) - kKeys.data()];
}

void apply_keys(std::string_view pairs, Choices& choices, ValueStorage& storage,
                OptionProblemSink complain) {
  while (!pairs.empty()) {
    const Pair pair = take_pair(pairs);
    if (pair.name.empty() && pair.value.empty()) continue;
    const Key* key = std::ranges::find_if(
        kKeys, [&](const Key& known) { return equal_ignoring_case(known.name, pair.name); });
    const auto index = static_cast<size_t>(key - kKeys.data());
    if (key != kKeys.end() &&
        key->parse(pair.value, choices.settings, {storage.of_key[index], storage.scratch})) {
      choices.key_sources[index] = Source::kJunkyardOptions;
      continue;
    }
    ProblemText text;
    if (key == kKeys.end()) {
      append_quoted(text.append("unknown key "), pair.name).append(" in JUNKYARD_OPTIONS");
    } else {
      append_quoted(text.append("wrong value "), pair.value);
      text.format(" for {} in JUNKYARD_OPTIONS: expected {}", key->name, key->expects);
    }
    complain({false, text.view()});
  }
}

}  // namespace junkyard
