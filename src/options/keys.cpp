#include "options/keys.h"

#include <algorithm>
#include <type_traits>

#include "options/key_syntax.h"
#include "options/text_file.h"
#include "options/values.h"

namespace junkyard {
namespace {

#define JUNKYARD_KEY(name, Type, member, initial, syntax, help)                           \
  Key{#name,                                                                              \
      (syntax).expects,                                                                   \
      [](std::string_view value, Settings& settings, KeyStorage storage) {                \
        return (syntax).parse(value, settings.member, storage);                           \
      },                                                                                  \
      [](const Settings& settings, Text& text) { (syntax).show(settings.member, text); }, \
      help,                                                                               \
      std::is_same_v<decltype(syntax), PathSyntax>},
constexpr std::array kKeys = {JUNKYARD_FOR_EACH_KEY(JUNKYARD_KEY)};
#undef JUNKYARD_KEY

struct Pair {
  std::string_view name;
  std::string_view value;
};

// Whether `text` starts with the next pair. A path may hold spaces and '=', so a name that is no
// key counts only where no slash follows.
bool starts_with_pair(std::string_view text) {
  const std::string_view name = trim(text.substr(0, text.find('=')));
  if (name.empty() || text.find('=') == std::string_view::npos) return false;
  if (find_key(name) != nullptr) return true;
  return name.find_first_not_of("abcdefghijklmnopqrstuvwxyz_") == std::string_view::npos &&
         text.substr(0, text.find_first_of(":, ")).find('/') == std::string_view::npos;
}

std::string_view take_plain_value(std::string_view& pairs) {
  const std::string_view field = pairs.substr(0, pairs.find_first_of(":,"));
  for (size_t size = 0; size < field.size(); ++size) {
    const size_t gap = field[size] == ';' ? 1 : leading_space(field.substr(size));
    if (gap == 0 || !starts_with_pair(field.substr(size + gap))) continue;
    pairs.remove_prefix(size + gap);
    return field.substr(0, size);
  }
  return take_until(pairs, ":,");
}

Pair take_pair(std::string_view& pairs) {
  const size_t name_end = pairs.find_first_of("=:,");
  const bool has_value = name_end != std::string_view::npos && pairs[name_end] == '=';
  const std::string_view name = trim(take_until(pairs, "=:,"));
  if (!has_value) return {name, {}};
  const std::string_view unspaced =
      pairs.substr(std::min(pairs.find_first_not_of(" \t"), pairs.size()));
  if (unspaced.starts_with('"') || unspaced.starts_with('\'')) pairs = unspaced;
  if (pairs.starts_with('"') || pairs.starts_with('\'')) {
    if (const size_t end = pairs.find(pairs[0], 1); end != std::string_view::npos) {
      const std::string_view value = pairs.substr(1, end - 1);
      pairs.remove_prefix(end + 1);
      return {name, value};
    }
  }
  return {name, trim(take_plain_value(pairs))};
}

}  // namespace

std::span<const Key, kKeyCount> all_keys() {
  return kKeys;
}

Source source_of_key(std::string_view name, const Choices& choices) {
  return choices.key_sources[std::ranges::find(kKeys, name, &Key::name) - kKeys.data()];
}

const Key* find_key(std::string_view name) {
  const Key* key = std::ranges::find_if(
      kKeys, [&](const Key& known) { return equal_ignoring_case(known.name, name); });
  return key != kKeys.end() ? key : nullptr;
}

void apply_keys(std::string_view pairs, Source source, std::string_view place, Choices& choices,
                ValueStorage& storage, OptionProblemSink complain) {
  while (!pairs.empty()) {
    const Pair pair = take_pair(pairs);
    if (pair.name.empty() && pair.value.empty()) continue;
    ProblemText text;
    const Key* key = find_key(pair.name);
    if (key == nullptr) {
      append_quoted(text.append("unknown key "), pair.name).format(" in {}", place);
      complain({false, text.view()});
      continue;
    }
    // Whoever starts a program chooses its working directory, also for a privileged one.
    const bool floats =
        source == Source::kMallocConf && key->takes_path && !pair.value.starts_with('/');
    const auto index = static_cast<size_t>(key - kKeys.data());
    if (!floats &&
        key->parse(pair.value, choices.settings, {storage.of_key[index], storage.scratch})) {
      choices.key_sources[index] = source;
      continue;
    }
    append_quoted(text.append("wrong value "), pair.value);
    text.format(" for {} in {}: expected {}", key->name, place,
                floats ? "an absolute path" : key->expects);
    complain({false, text.view()});
  }
}

}  // namespace junkyard
