#include "options/parameters.h"

#include <malloc.h>

#include <algorithm>
#include <climits>

#include "options/flags.h"
#include "options/text_file.h"
#include "options/values.h"
#include "os/memory/pages.h"

namespace junkyard {
namespace {

void set_check_action(int64_t value, Source source, Choices& choices) {
  choices.settings.check_action = static_cast<int>(value & 7);
  set_flag('A', (value & kCheckActionAborts) != 0, source, choices);
}

void set_perturb(int64_t value, Source source, Choices& choices) {
  choices.perturb = static_cast<int>(value);
  if (value == 0) set_flag('J', false, source, choices);
}

void set_trim_threshold(int64_t value, Source /*source*/, Choices& choices) {
  const size_t pages = std::min(static_cast<size_t>(value) / os::page_size(), kMaxCachePages);
  choices.settings.cache_pages = value < 0 ? kUnlimited : pages;
  choices.settings.cache_fixed = true;
  choices.settings.mmap_threshold_fixed = true;
}

int64_t get_trim_threshold(const Choices& choices) {
  const size_t pages = choices.settings.cache_pages;
  return pages == kUnlimited ? -1 : static_cast<int64_t>(pages * os::page_size());
}

void set_top_pad(int64_t value, Source /*source*/, Choices& choices) {
  choices.settings.top_pad = round_up(static_cast<size_t>(value), os::page_size());
  choices.settings.top_pad_fixed = true;
  choices.settings.mmap_threshold_fixed = true;
}

template <size_t Settings::*kSetting, bool kFixesThreshold = false>
void set_size(int64_t value, Source /*source*/, Choices& choices) {
  choices.settings.*kSetting = static_cast<size_t>(value);
  choices.settings.mmap_threshold_fixed |= kFixesThreshold;
}

template <size_t Settings::*kSetting>
int64_t get_size(const Choices& choices) {
  return static_cast<int64_t>(choices.settings.*kSetting);
}

constexpr auto kParameters = std::to_array<Parameter>({
    {M_CHECK_ACTION, "M_CHECK_ACTION", "MALLOC_CHECK_", "check", INT_MIN, INT_MAX, set_check_action,
     [](const Choices& choices) -> int64_t { return resolve(choices).check_action; },
     "1: print, 2: abort, 4: short line"},
    {M_PERTURB, "M_PERTURB", "MALLOC_PERTURB_", "perturb", INT_MIN, INT_MAX, set_perturb,
     [](const Choices& choices) -> int64_t { return choices.perturb; },
     "the byte that fills freed blocks"},
    {M_TRIM_THRESHOLD, "M_TRIM_THRESHOLD", "MALLOC_TRIM_THRESHOLD_", "trim_threshold", -1,
     INT64_MAX, set_trim_threshold, get_trim_threshold, "bytes of free pages kept (also < and >)"},
    {M_TOP_PAD, "M_TOP_PAD", "MALLOC_TOP_PAD_", "top_pad", 0, 1024 * kGiB, set_top_pad,
     get_size<&Settings::top_pad>, "extra bytes taken when the heap grows"},
    {M_MMAP_THRESHOLD, "M_MMAP_THRESHOLD", "MALLOC_MMAP_THRESHOLD_", "mmap_threshold", 0, 32 * kMiB,
     set_size<&Settings::mmap_threshold, true>, get_size<&Settings::mmap_threshold>,
     "smallest block returned as it is freed"},
    {M_MMAP_MAX, "M_MMAP_MAX", "MALLOC_MMAP_MAX_", "mmap_max", 0, INT_MAX,
     set_size<&Settings::mmap_max, true>, get_size<&Settings::mmap_max>,
     "most such blocks at one time"},
    {M_MXFAST, "M_MXFAST", "", "mxfast", 0, 160, set_size<&Settings::thread_cache_max>,
     get_size<&Settings::thread_cache_max>, "largest size in the threads' caches"},
    {M_ARENA_MAX, "M_ARENA_MAX", "MALLOC_ARENA_MAX", "arena_max", 0, INT_MAX,
     set_size<&Settings::arena_max>, get_size<&Settings::arena_max>,
     "most arenas; 0: by the processors"},
    {M_ARENA_TEST, "M_ARENA_TEST", "MALLOC_ARENA_TEST", "arena_test", 0, INT_MAX,
     [](int64_t value, Source /*source*/, Choices& choices) { choices.arena_test = value; },
     [](const Choices& choices) { return choices.arena_test; }, "has no effect"},
});

std::optional<int64_t> parse_value(const Parameter& parameter, std::string_view name,
                                   std::string_view text, OptionProblemSink complain) {
  const std::optional<int64_t> value = parse_c_integer(trim(text));
  if (value && parameter.accepts(*value)) return value;
  ProblemText problem;
  problem.format("{} is ignored: ", name);
  append_quoted(problem, text).append(" is not a number");
  if (value) problem.format(" from {} to {}", parameter.lowest, parameter.highest);
  complain({false, problem.view()});
  return std::nullopt;
}

void for_each_tunable(std::string_view tunables, OptionProblemSink complain,
                      FunctionRef<void(const Parameter&, int64_t)> visit) {
  constexpr std::string_view kPrefix = "glibc.malloc.";
  while (!tunables.empty()) {
    std::string_view text = take_until(tunables, ":");
    const std::string_view name = take_until(text, "=");
    if (!name.starts_with(kPrefix)) continue;
    const Parameter* parameter =
        std::ranges::find(kParameters, name.substr(kPrefix.size()), &Parameter::tunable);
    if (parameter == kParameters.end()) continue;
    if (const auto value = parse_value(*parameter, name, text, complain)) visit(*parameter, *value);
  }
}

}  // namespace

std::span<const Parameter, kParameterCount> all_parameters() {
  return kParameters;
}

const Parameter* find_parameter(int number) {
  const Parameter* found = std::ranges::find(kParameters, number, &Parameter::number);
  return found != kParameters.end() ? found : nullptr;
}

size_t index_of(const Parameter& parameter) {
  return static_cast<size_t>(&parameter - kParameters.data());
}

Source& source_of_parameter(int number, Choices& choices) {
  return choices.parameter_sources[index_of(*find_parameter(number))];
}

void apply_parameter(const Parameter& parameter, int64_t value, Source source, Choices& choices) {
  parameter.set(value, source, choices);
  choices.parameter_sources[index_of(parameter)] = source;
}

void apply_variable(const Parameter& parameter, std::string_view value, Choices& choices,
                    OptionProblemSink complain) {
  if (parameter.number == M_CHECK_ACTION) value = trim(value).substr(0, 1);
  if (const auto number = parse_value(parameter, parameter.variable, value, complain)) {
    apply_parameter(parameter, *number, Source::kGlibcVariable, choices);
  }
}

bool has_tunable(std::string_view tunables, const Parameter& parameter) {
  bool found = false;
  for_each_tunable(
      tunables, [](const OptionProblem&) {},
      [&](const Parameter& named, int64_t) { found |= &named == &parameter; });
  return found;
}

void apply_tunables(std::string_view tunables, Choices& choices, OptionProblemSink complain) {
  for_each_tunable(tunables, complain, [&](const Parameter& parameter, int64_t value) {
    // In today's glibc this tunable is a switch: it either prints and aborts, or is off.
    const bool is_switch = parameter.number == M_CHECK_ACTION;
    if (is_switch && value == 0) return;
    apply_parameter(parameter, is_switch ? 3 : value, Source::kTunables, choices);
  });
}

}  // namespace junkyard
