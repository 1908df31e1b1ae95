#include "junkyard/run/command_line.h"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "junkyard/process/obstacles.h"
#include "junkyard/support/suggestion.h"
#include "junkyard/support/text.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

using Words = std::vector<std::string>;

template <typename Map>
Words names_in(const Map& map) {
  Words names;
  for (const auto& entry : map) names.push_back(entry.first);
  return names;
}

std::string without_value(const std::string& option) {
  return option.substr(0, option.find('='));
}

// A first word that is no subcommand must be a program, or else it is a slip.
void require_program(const std::string& word, const Subcommands& subcommands) {
  if (word.find('/') != std::string::npos || !find_program(word).empty()) return;
  Words names = names_in(subcommands);
  std::stable_partition(names.begin(), names.end(), [](auto& name) { return name == "run"; });
  throw std::runtime_error(
      fmt::format("'{}' is not one of the subcommands {}, nor a program in PATH{}", printable(word),
                  fmt::join(names, ", "),
                  os::is_runnable(word.c_str()) ? "; did you mean ./" + printable(word) + "?"
                                                : suggestion_for(word, names)));
}

[[noreturn]] void refuse_option(const std::string& word, const std::string& subcommand,
                                const Subcommands& subcommands) {
  const std::string name = without_value(word);
  Words known = names_in(subcommands.at(subcommand));
  if (subcommand == "run") {
    for (std::string& other : valgrind_option_names()) known.push_back(std::move(other));
    known.emplace_back("--version");
  }
  std::erase(known, name);
  std::string hint = suggestion_for(name, known);
  for (const auto& [other, options] : subcommands) {
    if (options.contains(name)) hint = "; it belongs to `junkyard " + other + "`";
  }
  throw std::runtime_error("unknown option " + printable(name) + hint);
}

}  // namespace

CommandLine split_command_line(Words words, const Subcommands& subcommands) {
  CommandLine line;
  const std::string first = words.empty() ? "--help" : without_value(words[0]);
  if (first == "--help" || first == "-h" || first == "--version") {
    line.own_words = std::move(words);
    return line;
  }
  if (!subcommands.contains(words[0])) {
    if (!first.starts_with('-')) require_program(words[0], subcommands);
    words.insert(words.begin(), "run");
  }
  const std::string& subcommand = words[0];
  const OwnOptions& options = subcommands.at(subcommand);
  const bool takes_command = subcommand == "run" || subcommand == "hunt";

  line.own_words = {subcommand};
  auto word = words.begin() + 1;
  for (; word != words.end() && *word != "--"; ++word) {
    if (takes_command && !word->starts_with('-')) break;
    const bool is_own = options.contains(without_value(*word));
    if (!is_own && subcommand == "run" && line.valgrind.take(*word)) continue;
    if (!is_own && (takes_command || word->starts_with("--"))) {
      refuse_option(*word, subcommand, subcommands);
    }
    line.own_words.push_back(*word);
    const auto option = options.find(*word);
    if (option == options.end() || !option->second || word + 1 == words.end()) continue;
    line.own_words.push_back(*++word);
    if (takes_command && word->starts_with("--")) {
      throw std::runtime_error(option->first + " needs a value before '" + printable(*word) + "'");
    }
  }
  if (takes_command && word != words.end() && *word == "--") ++word;
  Words& rest = takes_command ? line.command : line.own_words;
  rest.insert(rest.end(), word, words.end());
  return line;
}

}  // namespace junkyard::command
