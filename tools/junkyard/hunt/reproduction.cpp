// The shell command that repeats a run under gdb, after the hunt and its files are gone.
#include <fmt/format.h>

#include <fstream>
#include <iterator>

#include "junkyard/hunt/trial.h"
#include "junkyard/support/environment.h"
#include "junkyard/support/shell.h"

namespace junkyard::command {
namespace {

std::string contents_of(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

// Each byte that is not plain text is an octal escape, which printf(1) knows in every shell.
std::string command_to_print(std::string_view bytes) {
  std::string format;
  for (const char byte : bytes) {
    const bool plain = byte >= ' ' && byte <= '~' && byte != '%' && byte != '\\' && byte != '-';
    format += plain ? std::string(1, byte) : fmt::format("\\{:03o}", static_cast<uint8_t>(byte));
  }
  return "printf " + shell_quote(format);
}

// gdb starts with env(1), so the breakpoint must wait for the program.
std::string breakpoint_options(const Place* place) {
  if (place == nullptr || place->line == 0) return "";
  const std::string file = std::filesystem::path(place->file).filename();
  if (file.find_first_of("\"\n") != std::string::npos) return "";
  return "-iex 'set breakpoint pending on' -iex " +
         shell_quote(fmt::format("break -source \"{}\" -line {}", file, place->line)) + " ";
}

}  // namespace

std::string TrialRunner::reproduction(const Setup& setup, const Place* breakpoint) const {
  std::string preparation;
  std::string library = shell_quote(preload_.library().string());
  if (!fits_in_variables(preload_.library().string())) {
    preparation = "lib=$(mktemp -d)/libjunkyard.so; ln -s " + library + " \"$lib\"; ";
    library = "\"$lib\"";
  }
  if (const std::string others = Preload::other_preloads(); !others.empty())
    library += shell_quote(others);

  Setup quiet = setup;
  quiet.noted_byte.reset();
  quiet.count_blocks = quiet.list_sites = false;
  const std::string rules_key = preload_.suppressions_key();
  // Suppressions that came from a pipe, or from several files, are in our scratch directory.
  const bool is_copy = preload_.suppressions_file().parent_path() == scratch_.path();
  const std::string plain_keys =
      join_keys({user_variable("JUNKYARD_OPTIONS"), quiet.keys(), is_copy ? "" : rules_key});
  std::string keys = plain_keys.empty() ? "" : shell_quote(plain_keys);
  if (is_copy) {
    preparation += "rules=$(mktemp); " +
                   command_to_print(contents_of(preload_.suppressions_file())) + " >\"$rules\"; ";
    keys += std::string(keys.empty() ? "" : ":") + "suppressions=\"$rules\"";
  }

  // env(1) keeps the library out of gdb itself.
  std::string line = preparation + "gdb " + breakpoint_options(breakpoint) +
                     "--args env LD_PRELOAD=" + library + " MALLOC_OPTIONS=" +
                     shell_quote(user_variable("MALLOC_OPTIONS") + subject_.flags + quiet.flags());
  if (!keys.empty()) line += " JUNKYARD_OPTIONS=" + keys;
  // It would take a program with = in its name for one more variable.
  if (subject_.command.front().find('=') != std::string::npos) line += " nice -n 0";
  return line + " " + shell_join(subject_.command);
}

}  // namespace junkyard::command
