#include "junkyard/options/options_command.h"

#include <malloc.h>

#include <algorithm>
#include <array>
#include <iostream>
#include <memory>
#include <vector>

#include "junkyard/support/console.h"
#include "junkyard/support/text.h"
#include "options/flags.h"
#include "options/keys.h"
#include "options/options.h"
#include "options/parameters.h"

namespace junkyard::command {
namespace {

using Row = std::array<std::string, 4>;

std::string source_name(Source source, std::string_view variable) {
  switch (source) {
    case Source::kDefault:
      return "default";
    case Source::kMallocConf:
      return OptionInputs().malloc_conf;
    case Source::kTunables:
      return "GLIBC_TUNABLES";
    case Source::kGlibcVariable:
      return std::string(variable);
    case Source::kMallocOptions:
      return "MALLOC_OPTIONS";
    case Source::kJunkyardOptions:
      return "JUNKYARD_OPTIONS";
    case Source::kProgram:  // This command has no malloc_options; its argument takes that place.
      return "--flags";
    case Source::kMallopt:
      break;
  }
  return "mallopt";
}

Row flag_row(const Flag& flag, Source source, const Choices& choices, const Settings& settings) {
  const bool on = settings.*flag.setting;
  // Only A and J can be set by one of glibc's variables.
  std::string from = source_name(
      source, find_parameter(flag.letter == 'A' ? M_CHECK_ACTION : M_PERTURB)->variable);
  if (on != choices.settings.*flag.setting) {
    from = std::string("implied by ") + (settings.zero           ? "Z"
                                         : choices.settings.junk ? "J"
                                                                 : "M_PERTURB");
  }
  return {{{flag.letter}, on ? "on" : "off", from, std::string(flag.help)}};
}

Row key_row(const Key& key, Source source, const Settings& settings) {
  FixedText<2 * sizeof(ValueStorage::Path)> value;
  key.show(settings, value);
  return {std::string(key.name), value.view().empty() ? "-" : printable(value.view()),
          source_name(source, ""), std::string(key.help)};
}

Row parameter_row(const Parameter& parameter, const Choices& choices) {
  const Source source = choices.parameter_sources[index_of(parameter)];
  const int64_t value = parameter.get(choices);
  return {std::string(parameter.name),
          value == -1 && source == Source::kDefault ? "-" : std::to_string(value),
          source_name(source, parameter.variable), std::string(parameter.help)};
}

// An empty row is a blank line. A long path pushes only its own row out of line.
void print_table(const std::vector<Row>& rows) {
  constexpr size_t kWidest = 24;
  std::array<size_t, 3> widths{};
  for (const Row& row : rows) {
    for (size_t column = 0; column < widths.size(); ++column) {
      if (row[column].size() <= kWidest)
        widths[column] = std::max(widths[column], row[column].size());
    }
  }
  for (const Row& row : rows) {
    for (size_t column = 0; column < widths.size() && !row[0].empty(); ++column) {
      const size_t padding = widths[column] - std::min(widths[column], row[column].size());
      std::cout << row[column] << std::string(padding + 2, ' ');
    }
    std::cout << row.back() << '\n';
  }
}

}  // namespace

int options_command(const OptionsArguments& arguments) {
  std::vector<std::string> problems;
  const auto keep = [&](const OptionProblem& problem) { problems.emplace_back(problem.detail); };
  OptionInputs inputs = OptionInputs::of_this_process();
  inputs.complain_of_glibc_values = true;
  inputs.later_flags = arguments.flags.c_str();
  const auto storage = std::make_unique<OptionStorage>();
  Options options;
  options.load(inputs, *storage, keep);
  options.set_program_flags(arguments.flags.c_str(), keep, "--flags");
  const Choices choices = options.choices();

  std::vector<Row> rows = {{"flag", "value", "from", "meaning"}};
  for (size_t index = 0; index < kFlagCount; ++index) {
    rows.push_back(
        flag_row(all_flags()[index], choices.flag_sources[index], choices, options.settings()));
  }
  rows.insert(rows.end(), {{}, {"key", "value", "from", "meaning"}});
  for (size_t index = 0; index < kKeyCount; ++index) {
    rows.push_back(key_row(all_keys()[index], choices.key_sources[index], options.settings()));
  }
  rows.insert(rows.end(), {{}, {"parameter", "value", "from", "meaning"}});
  for (const Parameter& parameter : all_parameters())
    rows.push_back(parameter_row(parameter, choices));
  print_table(rows);

  std::cout.flush();
  for (const std::string& problem : problems) say(problem);
  return problems.empty() ? 0 : 1;
}

}  // namespace junkyard::command
