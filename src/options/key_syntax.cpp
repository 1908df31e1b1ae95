#include "options/key_syntax.h"

#include <csignal>

#include "options/text_file.h"

namespace junkyard {
namespace {

struct SpareSignal {
  std::string_view name;
  int number;
};

// glibc keeps the kernel's first two real-time signals for itself.
constexpr int kFirstRealTimeSignal = 34;
constexpr int kLastRealTimeSignal = 64;
constexpr std::array<SpareSignal, 8> kSpareSignals = {{{"USR1", SIGUSR1},
                                                       {"USR2", SIGUSR2},
                                                       {"QUIT", SIGQUIT},
                                                       {"URG", SIGURG},
                                                       {"WINCH", SIGWINCH},
                                                       {"PWR", SIGPWR},
                                                       {"RTMIN", kFirstRealTimeSignal},
                                                       {"RTMAX", kLastRealTimeSignal}}};

bool remove_word(std::string_view& text, std::string_view word) {
  if (!equal_ignoring_case(text.substr(0, word.size()), word)) return false;
  text.remove_prefix(word.size());
  return true;
}

bool parse_range(std::string_view value, std::optional<uint64_t> (*parse_number)(std::string_view),
                 IdRange& range) {
  const std::optional<uint64_t> first = parse_number(take_until(value, "-"));
  const std::optional<uint64_t> last = value.empty() ? first : parse_number(value);
  if (!first || !last || *first > *last) return false;
  range = {*first, *last};
  return true;
}

}  // namespace

bool PathSyntax::parse(std::string_view value, const char*& setting, KeyStorage storage) const {
  if (value.empty() || !make_absolute(value, kind, storage.scratch)) return false;
  setting = Text(storage.slot.text).append(storage.scratch.data()).c_str();
  return true;
}

void PathSyntax::show(const char* setting, Text& text) {
  if (setting != nullptr) text.append(setting);
}

bool NameListSyntax::parse(std::string_view value, const char*& setting, KeyStorage storage) {
  if (value.empty() || value.size() >= storage.slot.text.size()) return false;
  setting = Text(storage.slot.text).append(value).c_str();
  return true;
}

void NumberSyntax::show(int64_t setting, Text& text) {
  if (setting >= 0) text.format("{}", setting);
}

std::string_view WordSyntax::word(size_t index) const {
  for (std::string_view rest = expects; !rest.empty();) {
    const std::string_view next = take_until(rest, ", ");
    if (!next.empty() && next != "or" && index-- == 0) return next;
  }
  return {};
}

std::optional<size_t> WordSyntax::index_of(std::string_view value) const {
  for (size_t index = 0; !word(index).empty(); ++index) {
    if (equal_ignoring_case(value, word(index))) return index;
  }
  return std::nullopt;
}

bool SignalSyntax::parse(std::string_view value, int& setting, KeyStorage /*storage*/) {
  remove_word(value, "SIG");
  const int base = remove_word(value, "RTMIN+") ? kFirstRealTimeSignal : 0;
  const std::optional<uint64_t> digits = parse_digits(value, 10);
  const int number =
      digits && *digits <= kLastRealTimeSignal ? base + static_cast<int>(*digits) : 0;
  for (const SpareSignal& signal : kSpareSignals) {
    if (number != signal.number && (base != 0 || !equal_ignoring_case(value, signal.name)))
      continue;
    setting = signal.number;
    return true;
  }
  if (number < kFirstRealTimeSignal || number > kLastRealTimeSignal) return false;
  setting = number;
  return true;
}

void SignalSyntax::show(int setting, Text& text) {
  for (const SpareSignal& signal : kSpareSignals) {
    if (signal.number == setting) return static_cast<void>(text.append("SIG").append(signal.name));
  }
  if (setting > 0) text.format("SIGRTMIN+{}", setting - kFirstRealTimeSignal);
}

bool SiteListSyntax::parse(std::string_view value, std::span<const uint64_t>& setting,
                           KeyStorage storage) {
  size_t count = setting.size();
  do {
    const std::optional<uint64_t> site = parse_hexadecimal(trim(take_until(value, "+")));
    if (!site || count == storage.slot.sites.size()) return false;
    storage.slot.sites[count++] = *site;
  } while (!value.empty());
  setting = {storage.slot.sites.data(), count};
  return true;
}

void SiteListSyntax::show(std::span<const uint64_t> setting, Text& text) {
  for (const uint64_t& site : setting) {
    text.format("{}{:016x}", &site == setting.data() ? "" : "+", site);
  }
}

bool SiteRangeSyntax::parse(std::string_view value, IdRange& setting, KeyStorage /*storage*/) {
  return parse_range(value, parse_hexadecimal, setting);
}

void SiteRangeSyntax::show(IdRange setting, Text& text) {
  if (!setting.empty()) text.format("{:016x}-{:016x}", setting.first, setting.last);
}

bool SerialRangeSyntax::parse(std::string_view value, IdRange& setting, KeyStorage /*storage*/) {
  return parse_range(value, parse_size, setting);
}

void SerialRangeSyntax::show(IdRange setting, Text& text) {
  if (!setting.empty()) text.format("{}-{}", setting.first, setting.last);
}

}  // namespace junkyard
