#include "options/flags.h"

#include <malloc.h>

#include <algorithm>

#include "options/keys.h"
#include "options/parameters.h"

namespace junkyard {
namespace {

#define JUNKYARD_FLAG(letter, member, initial, help) Flag{letter, &Settings::member, initial, help},
constexpr std::array kFlags = {JUNKYARD_FOR_EACH_FLAG(JUNKYARD_FLAG)};
#undef JUNKYARD_FLAG

// As large as Valgrind's, so that a late use of a freed block is seen as long as it is there.
constexpr size_t kWatchedQuarantine = 20 * kMiB;

void scale_cache(bool larger, Source source, Choices& choices) {
  size_t& pages = choices.settings.cache_pages;
  if (pages != kUnlimited) {
    pages = std::clamp<size_t>(larger ? pages * 2 : pages / 2, 1, kMaxCachePages);
  }
  choices.settings.cache_fixed = true;
  source_of_parameter(M_TRIM_THRESHOLD, choices) = source;
}

bool apply_flag(char character, Source source, Choices& choices) {
  if (character == '<' || character == '>') {
    scale_cache(character == '>', source, choices);
    return true;
  }
  const bool on = character < 'a' || character > 'z';
  const char letter = on ? character : static_cast<char>(character - 'a' + 'A');
  bool known = false;
  for (const Flag& flag : kFlags) {
    if (flag.letter != letter && !(letter == 'S' && flag.part_of_s)) continue;
    set_flag(flag.letter, on, source, choices);
    known = true;
  }
  // J and M_PERTURB ask for the same filling, so the later one decides.
  if (letter == 'J' && choices.perturb != 0) {
    choices.perturb = 0;
    source_of_parameter(M_PERTURB, choices) = source;
  }
  return known;
}

// A character outside ASCII is one mistake, not one for each of its bytes.
std::string_view first_character(std::string_view text) {
  size_t size = 1;
  while ((text[0] & 0x80) != 0 && size < text.size() && (text[size] & 0xc0) == 0x80) ++size;
  return text.substr(0, size);
}

}  // namespace

std::span<const Flag, kFlagCount> all_flags() {
  return kFlags;
}

void set_flag(char letter, bool on, Source source, Choices& choices) {
  const Flag* flag = std::ranges::find(kFlags, letter, &Flag::letter);
  choices.settings.*flag->setting = on;
  choices.flag_sources[static_cast<size_t>(flag - kFlags.data())] = source;
}

void apply_flags(std::string_view letters, Source source, std::string_view place, Choices& choices,
                 OptionProblemSink complain) {
  while (!letters.empty()) {
    const std::string_view character = first_character(letters);
    letters.remove_prefix(character.size());
    if (apply_flag(character[0], source, choices)) continue;
    ProblemText text;
    complain({true, append_quoted(text, character).format(" in {} is not a flag", place).view()});
  }
}

Settings resolve(const Choices& choices) {
  Settings settings = choices.settings;
  settings.junk |= settings.zero;
  settings.always_move |= settings.junk;
  if (settings.watch) {
    settings.check_bounds = settings.check_redzones = settings.check_freed = true;
    if (source_of_key("quarantine", choices) == Source::kDefault)
      settings.quarantine_bytes = kWatchedQuarantine;
  }
  if (choices.perturb != 0) {
    settings.junk = true;
    settings.freed_fill = static_cast<uint8_t>(choices.perturb);
    settings.new_fill = static_cast<uint8_t>(~choices.perturb);
  }
  if (settings.check_action >= 0) {
    settings.check_action &= ~kCheckActionAborts;
    if (settings.abort) settings.check_action |= kCheckActionAborts;
  }
  return settings;
}

}  // namespace junkyard
