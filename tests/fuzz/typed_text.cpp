// What people type: options and suppressions.
#include <array>
#include <string>

#include "fuzz.h"
#include "options/keys.h"
#include "options/options.h"
#include "options/parameters.h"
#include "options/text_file.h"
#include "options/values.h"
#include "report/suppressions/suppressions.h"

namespace junkyard::fuzz {
namespace {

Settings load_variable(const char* name, std::string_view value) {
  static OptionStorage storage;
  const std::string variable = name + std::string(value);
  const std::array<const char*, 2> environment = {variable.c_str()};
  Options options;
  options.load(
      {.environment = environment.data(), .malloc_conf = "", .complain_of_glibc_values = true},
      storage, [](const OptionProblem& problem) { require_harmless(problem.detail); });
  const Settings& settings = options.settings();
  require(settings.cache_pages <= kMaxCachePages || settings.cache_pages == kUnlimited,
          "the cache is bounded");
  return settings;
}

}  // namespace

void flags(std::string_view input) {
  const Settings settings = load_variable("MALLOC_OPTIONS=", input);
  require(settings.cache_pages >= 1, "the cache keeps a page");
  require(settings.always_move >= settings.junk && settings.junk >= settings.zero,
          "Z implies J implies R");
  require(!settings.trace || settings.trace_path != nullptr, "U has a path");
}

void keys(std::string_view input) {
  const Settings settings = load_variable("JUNKYARD_OPTIONS=", input);
  require(settings.frames >= 1 && settings.frames <= kMaxFrames, "frames is in range");
  require(settings.exit_code >= -1 && settings.exit_code <= 255, "exitcode is a status");
  require(settings.guard_sites.size() <= kMaxGuardSites, "the sites fit");
  FixedText<PATH_MAX> text;
  for (const Key& key : all_keys()) key.show(settings, text);
  if (settings.log_path == nullptr) return;
  require(settings.log_path[0] == '/', "paths are absolute");
  expand_pattern(settings.log_path, 1, text);
}

void tunables(std::string_view input) {
  const Settings settings = load_variable("GLIBC_TUNABLES=", input);
  require(settings.mmap_threshold <= 32 * kMiB, "the threshold is in range");
  require(settings.check_action == -1 || settings.check_action == 3, "check is a switch");
  require(load_variable("MALLOC_CHECK_=", input).check_action <= 7, "an action has three bits");
}

void text_file(std::string_view input) {
  size_t last = 0;
  const TextProblem problem = decode_lines(input, [&](const TextLine& line) {
    require(line.number > last, "line numbers rise");
    last = line.number;
    require(!line.text.empty() && trim(line.text) == line.text, "a line is trimmed");
    require(line.text.find_first_of({"\r\n\0", 3}) == std::string_view::npos, "a line is one line");
  });
  require(!problem || problem.line > last, "reading stops at the problem");
}

void suppressions(std::string_view input) {
  static std::array<char, report::kMaxRulesSize> storage;
  Text rules(storage);
  decode_lines(input, [&](const TextLine& line) {
    report::parse_suppression("file", line, rules, [](std::string_view problem) {
      require(problem.starts_with("file:"), "a bad line is named");
    });
  });
  const report::NamedPlace place{.function = input.substr(input.size() / 2), .file = "src/demo.c"};
  const report::NamedFrame frame{.module = "/lib/libdemo.so", .places = {&place, 1}};
  report::NamedFinding finding{.where = {&frame, 1}};
  for (const Kind kind : {Kind::kLeak, Kind::kDoubleFree}) {
    finding.facts.kind = kind;
    require(!report::is_suppressed(rules.view(), finding) || rules.size() != 0,
            "only a rule suppresses");
  }
  require(input.empty() || report::pattern_matches("*", input), "* matches any name");
}

}  // namespace junkyard::fuzz
