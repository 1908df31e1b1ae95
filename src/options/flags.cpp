#include "options/flags.h"

#include <malloc.h>

#include <algorithm>

#include "options/keys.h"
#include "options/parameters.h"
#include "options/text_file.h"

namespace junkyard {
namespace {

#define JUNKYARD_FLAG(letter, member, initial, help) Flag{letter, &Settings::member, initial, help},
constexpr std::array kFlags = {JUNKYARD_FOR_EACH_FLAG(JUNKYARD_FLAG)};
#undef JUNKYARD_FLAG

// As large as Valgrind's, so that a late use of a freed block is seen as long as it is there.
constexpr size_t kWatchedQuarantine = 20 * kMiB;

// A leak has only its allocation's stack to be known by, and that must get out of the standard
// library. So must the stacks that suppressions and the command's summaries are taken from.
size_t usual_frames(const Settings& settings) {
  if (settings.find_leaks || settings.leak_signal > 0) return kMaxFrames;
  const bool deeper = settings.channel_path != nullptr || settings.suppressions_path != nullptr;
  return deeper ? kMaxFrames / 2 : settings.frames;
}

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

// Words that people type for a setting, and whose letters would all pass for flags.
bool is_word(std::string_view text) {
  constexpr std::array<std::string_view, 8> kWords = {"guard", "guards", "watch", "crash",
                                                      "fast",  "hard",   "max",   "smart"};
  // In capitals, each letter turns something on, which may well be meant.
  return text.size() > 1 && text[1] >= 'a' &&
         std::ranges::any_of(
             kWords, [&](std::string_view word) { return equal_ignoring_case(text, word); });
}

// Why `text` as a whole cannot be meant as flags, or null.
const char* mistaken_for_flags(std::string_view text) {
  if (is_word(text)) return "is a word, not flags; each flag is one letter, such as G for guards";
  const size_t equals = text.find('=');
  if (equals != std::string_view::npos && equals > 1) {
    return "is a key, not flags; keys go into JUNKYARD_OPTIONS, or into /etc/malloc.conf as a file";
  }
  return nullptr;
}

// The flag without which a key does nothing, or 0.
char flag_needed_by(std::string_view key) {
  if (key.starts_with("guard") || key == "sample_until") return 'G';
  return key.ends_with("watch") ? 'W' : '\0';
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
  if (const char* mistake = mistaken_for_flags(letters)) {
    ProblemText text;
    complain({false, append_quoted(text, letters).format(" in {} {}", place, mistake).view()});
    return;
  }
  while (!letters.empty()) {
    const std::string_view character = first_character(letters);
    letters.remove_prefix(character.size());
    if (apply_flag(character[0], source, choices)) continue;
    ProblemText text;
    complain({true, append_quoted(text, character).format(" in {} is not a flag", place).view()});
  }
}

void complain_of_idle_keys(const Choices& choices, std::string_view later_flags,
                           OptionProblemSink complain) {
  for (size_t index = 0; index < kKeyCount; ++index) {
    // The keys of /etc/malloc.conf are defaults, for whoever turns a flag on.
    if (choices.key_sources[index] != Source::kJunkyardOptions) continue;
    const std::string_view key = all_keys()[index].name;
    const char letter = flag_needed_by(key);
    if (letter == '\0' || later_flags.find(letter) != std::string_view::npos) continue;
    const auto flag = std::ranges::find(kFlags, letter, &Flag::letter) - kFlags.begin();
    if (choices.flag_sources[static_cast<size_t>(flag)] != Source::kDefault) continue;
    ProblemText text;
    text.format("{} in JUNKYARD_OPTIONS has no effect without the flag {}", key, letter);
    complain({false, text.view()});
  }
}

Settings resolve(const Choices& choices) {
  Settings settings = choices.settings;
  settings.junk |= settings.zero;
  settings.always_move |= settings.junk;
  settings.find_leaks |= settings.leak_listing == LeakListing::kAll;
  if (source_of_key("frames", choices) == Source::kDefault)
    settings.frames = usual_frames(settings);
  settings.idle_quarantine_bytes = settings.quarantine_bytes;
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
  if (settings.fill_byte >= 0) settings.new_fill = static_cast<uint8_t>(settings.fill_byte);
  if (settings.check_action >= 0) {
    settings.check_action &= ~kCheckActionAborts;
    if (settings.abort) settings.check_action |= kCheckActionAborts;
  }
  return settings;
}

}  // namespace junkyard
