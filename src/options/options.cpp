#include "options/options.h"

#include <malloc.h>

#include <cerrno>

#include "options/flags.h"
#include "options/keys.h"
#include "options/parameters.h"
#include "options/text_file.h"
#include "options/values.h"
#include "os/files/file.h"
#include "os/process/environment.h"

// The command links this file too, and has no such variable.
extern "C" [[gnu::weak, gnu::visibility("default")]] char* malloc_options;

namespace junkyard {
namespace {

constinit OptionStorage process_storage{};

// The values of the variables that concern us. Null data: not set.
struct Variables {
  std::string_view tunables;
  std::string_view flags;
  std::string_view keys;
  std::array<std::string_view, kParameterCount> parameters;
};

// As with getenv, the first of two definitions counts.
void take_if_named(std::string_view entry, std::string_view name, std::string_view& value) {
  if (value.data() != nullptr || name.empty() || !entry.starts_with(name)) return;
  entry.remove_prefix(name.size());
  if (entry.starts_with('=')) value = entry.substr(1);
}

// Every process pays for this, so it makes one pass and turns most entries down by two letters.
Variables find_variables(const char* const* environment) {
  Variables variables;
  for (; environment != nullptr && *environment != nullptr; ++environment) {
    const char* entry = *environment;
    if (entry[0] == 'G' && entry[1] == 'L') {
      take_if_named(entry, "GLIBC_TUNABLES", variables.tunables);
    } else if (entry[0] == 'J' && entry[1] == 'U') {
      take_if_named(entry, "JUNKYARD_OPTIONS", variables.keys);
    } else if (entry[0] == 'M' && entry[1] == 'A') {
      const std::string_view whole = entry;
      take_if_named(whole, "MALLOC_OPTIONS", variables.flags);
      for (const Parameter& parameter : all_parameters()) {
        take_if_named(whole, parameter.variable, variables.parameters[index_of(parameter)]);
      }
    }
  }
  return variables;
}

Variables trusted_variables(const OptionInputs& inputs) {
  const Variables variables = find_variables(inputs.environment);
  if (!inputs.secure) return variables;
  Variables trusted;
  const size_t check = index_of(*find_parameter(M_CHECK_ACTION));
  if (!variables.parameters[check].empty() && os::file_exists(inputs.suid_debug)) {
    trusted.parameters[check] = variables.parameters[check];
  }
  return trusted;
}

// A line holds words of flags, and then, from the first word that is a key's, pairs.
void apply_line(std::string_view line, std::string_view place, Choices& choices,
                ValueStorage& storage, OptionProblemSink complain) {
  while (!(line = trim(line)).empty() && !line.starts_with('#')) {
    size_t size = 1;
    while (size < line.size() && line[size] != '#' && leading_space(line.substr(size)) == 0) ++size;
    const std::string_view word = line.substr(0, size);
    if (word.find('=') != std::string_view::npos || trim(line.substr(size)).starts_with('=')) {
      return apply_keys(line, Source::kMallocConf, place, choices, storage, complain);
    }
    // Read as letters, "log /var/log/heap" would turn checks off.
    if (find_key(word.substr(0, word.find(':'))) != nullptr) {
      ProblemText text;
      append_quoted(text, line).format(" in {}: expected key=value", place);
      return complain({false, text.view()});
    }
    apply_flags(word, Source::kMallocConf, place, choices, complain);
    line.remove_prefix(size);
  }
}

void read_option_file(const char* path, Choices& choices, ValueStorage& storage,
                      OptionProblemSink complain) {
  ProblemText place;
  const auto name_line = [&](size_t line) -> Text& {
    place.clear();
    return line == 0 ? place.append(path) : place.format("{}:{}", path, line);
  };
  const TextProblem problem = read_lines(path, [&](const TextLine& line) {
    apply_line(line.text, name_line(line.number).view(), choices, storage, complain);
  });
  if (problem) complain({false, name_line(problem.line).format(": {}", problem.cause).view()});
}

// jemalloc reads the same link, for options such as "narenas:2,junk:true".
bool is_for_jemalloc(std::string_view target) {
  const size_t end = target.find_first_not_of("abcdefghijklmnopqrstuvwxyz_");
  return end != 0 && end != std::string_view::npos && target[end] == ':';
}

void read_malloc_conf(const char* path, Choices& choices, ValueStorage& storage,
                      OptionProblemSink complain) {
  const long size = os::read_link(path, storage.scratch);
  if (size < 0 && size != -EINVAL) return;
  const std::string_view target(storage.scratch.data(), size < 0 ? 0 : static_cast<size_t>(size));
  // No flag is a slash, and configuration managers install files as links.
  const bool leads_to_file = target.find('/') != std::string_view::npos && os::file_exists(path);
  if (size < 0 || leads_to_file) {
    read_option_file(path, choices, storage, complain);
  } else if (!is_for_jemalloc(target)) {
    apply_flags(target, Source::kMallocConf, path, choices, complain);
  }
}

// Traces and records hold addresses, in files that the program's caller may own. A changed exit
// status could turn a refusal into a success.
void drop_unsafe_choices(Choices& choices) {
  set_flag('U', false, Source::kDefault, choices);
  Settings& settings = choices.settings;
  settings.json_directory = settings.channel_path = settings.trace_path = nullptr;
  settings.exit_code = -1;
}

}  // namespace

OptionInputs OptionInputs::of_this_process() {
  return {.environment = os::environment(),
          .secure = os::runs_privileged(),
          .later_flags = &malloc_options != nullptr ? malloc_options : nullptr};
}

void Options::load(OptionProblemSink complain) {
  load(OptionInputs::of_this_process(), process_storage, complain);
}

void Options::load(const OptionInputs& inputs, OptionStorage& storage, OptionProblemSink complain) {
  storage_ = &storage;
  // Without a problem the storage's pages stay untouched.
  bool troubled = false;
  const auto keep = [&](const OptionProblem& problem) {
    storage.problems.add(problem);
    troubled = true;
  };
  const auto keep_if_asked = [&](const OptionProblem& problem) {
    if (inputs.complain_of_glibc_values) keep(problem);
  };

  Choices& choices = inherited_;
  choices.settings.secure = inputs.secure;
  read_malloc_conf(inputs.malloc_conf, choices, storage.values, keep);
  if (inputs.secure) drop_unsafe_choices(choices);

  const Variables variables = trusted_variables(inputs);
  for (size_t index = 0; index < kParameterCount; ++index) {
    const std::string_view value = variables.parameters[index];
    const Parameter& parameter = all_parameters()[index];
    if (value.empty() || has_tunable(variables.tunables, parameter)) continue;
    apply_variable(parameter, value, choices, keep_if_asked);
  }
  apply_tunables(variables.tunables, choices, keep_if_asked);
  apply_flags(variables.flags, Source::kMallocOptions, "MALLOC_OPTIONS", choices, keep);
  apply_keys(variables.keys, Source::kJunkyardOptions, "JUNKYARD_OPTIONS", choices, storage.values,
             keep);
  complain_of_idle_keys(choices, inputs.later_flags != nullptr ? inputs.later_flags : "", keep);
  Settings& settings = choices.settings;
  settings.suppressions_optional = source_of_key("suppressions", choices) == Source::kMallocConf;
  if (settings.json_directory != nullptr &&
      settings.json_directory == std::string_view("/dev/null")) {
    settings.json_directory = nullptr;
  }

  with_program_ = inherited_;
  combine();
  if (troubled) storage.problems.flush(complain);
}

void Options::set_program_flags(const char* flags, OptionProblemSink complain,
                                std::string_view place) {
  bool troubled = false;
  with_program_ = inherited_;
  apply_flags(flags != nullptr ? flags : "", Source::kProgram, place, with_program_,
              [&](const OptionProblem& problem) {
                storage_->problems.add(problem);
                troubled = true;
              });
  combine();
  if (troubled) storage_->problems.flush(complain);
}

bool Options::set_parameter(int parameter, int value) {
  const Parameter* known = find_parameter(parameter);
  if (known == nullptr) return true;
  if (!known->accepts(value)) return false;
  mallopt_values_[index_of(*known)] = value;
  combine();
  return true;
}

Choices Options::choices() const {
  Choices choices = with_program_;
  for (size_t index = 0; index < kParameterCount; ++index) {
    if (const std::optional<int> value = mallopt_values_[index]) {
      apply_parameter(all_parameters()[index], *value, Source::kMallopt, choices);
    }
  }
  return choices;
}

void Options::combine() {
  Settings settings = resolve(choices());
  if (settings.trace && settings.trace_path == nullptr && default_trace_path_ == nullptr) {
    constexpr const char* kName = "junkyard.%p.trace";
    ValueStorage::Path& path = storage_->values.default_trace_path;
    default_trace_path_ = make_absolute(kName, PathKind::kPattern, path) ? path.data() : kName;
  }
  // The path stays set after tracing is turned off, for a thread that has just seen it on.
  if (settings.trace_path == nullptr) settings.trace_path = default_trace_path_;
  settings_ = settings;
}

}  // namespace junkyard
