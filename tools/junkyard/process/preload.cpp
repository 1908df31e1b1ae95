#include "junkyard/process/preload.h"

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <system_error>

#include "junkyard/locations.h"
#include "junkyard/process/suppression_sources.h"
#include "junkyard/support/environment.h"
#include "options/options.h"
#include "os/files/trust.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> split_at_any(std::string_view text, std::string_view separators) {
  std::vector<std::string> parts;
  while (!text.empty()) {
    const size_t length = std::min(text.find_first_of(separators), text.size());
    if (length > 0) parts.emplace_back(text.substr(0, length));
    text.remove_prefix(std::min(length + 1, text.size()));
  }
  return parts;
}

// Paths from the command itself come first, so that an installed tree can be moved.
fs::path find_library() {
  std::error_code error;
  const fs::path self = fs::read_symlink("/proc/self/exe", error);
  const fs::path here = self.parent_path();
  const fs::path installed = kInstalledLibraries;
  std::vector<fs::path> directories;
  if (here.string().ends_with(kBuiltCommands)) directories = {here / kBuiltLibraryFromCommand};
  if (!here.empty()) directories.push_back(here / installed.lexically_relative(kInstalledCommands));
  directories.push_back(installed);

  std::string tried;
  for (const fs::path& directory : directories) {
    fs::path library = (directory / kLibraryName).lexically_normal();
    if (os::is_trusted(library.c_str(), self.empty() ? "/" : self.c_str())) return library;
    tried += "\n  " + printable(library.string());
    if (fs::exists(library, error)) tried += ", which another user could have put there";
  }
  throw std::runtime_error("cannot find the library; it is none of" + tried);
}

}  // namespace

const Settings& user_settings(const std::string& flags) {
  static Options options;
  // The library reports what is wrong in the environment.
  options.load([](const OptionProblem&) {});
  std::string mistake;
  options.set_program_flags(
      flags.c_str(),
      [&](const OptionProblem& problem) {
        if (!mistake.empty()) return;
        // The detail starts with the character, in quotes.
        mistake = problem.unknown_flag
                      ? "--flags: " +
                            std::string(problem.detail.substr(0, problem.detail.rfind(" in "))) +
                            " is no flag"
                      : std::string(problem.detail);
      },
      "--flags");
  if (!mistake.empty()) throw std::runtime_error(mistake + "; see malloc.conf(5)");
  return options.settings();
}

bool user_turned_watch_off(const std::string& flags) {
  return (user_variable("MALLOC_OPTIONS") + flags).find('w') != std::string::npos;
}

std::string join_keys(const std::vector<std::string>& keys) {
  std::string joined;
  for (const std::string& key : keys) {
    if (!key.empty()) joined += (joined.empty() ? "" : ":") + key;
  }
  return joined;
}

Preload::Preload(const Scratch& scratch, const Settings& settings,
                 const std::vector<std::string>& suppressions)
    : library_(find_library()), loadable_library_(library_) {
  if (!fits_in_variables(library_.string())) {
    loadable_library_ = scratch.path() / kLibraryName;
    fs::create_symlink(library_, loadable_library_);
  }
  std::vector<std::string> files = suppressions;
  if (files.empty() && settings.suppressions_path != nullptr) files = {settings.suppressions_path};
  for (std::string& file : sanitizer_suppressions()) files.push_back(std::move(file));
  if (files.empty()) return;
  suppressions_ = as_one_file(files, scratch);
  rules_ = Suppressions(suppressions_);
}

std::string Preload::suppressions_key() const {
  return suppressions_.empty() ? "" : "suppressions=\"" + suppressions_.string() + "\"";
}

std::string Preload::other_preloads() {
  std::string others;
  for (const std::string& entry : split_at_any(user_variable("LD_PRELOAD"), " :")) {
    if (!fs::path(entry).filename().string().starts_with("libjunkyard.so")) others += ":" + entry;
  }
  return others;
}

Variables Preload::variables(const std::string& flags, const std::string& keys,
                             const std::string& channel) const {
  // Later keys win, so a log that the user asked for is still written. The user's `json` is
  // written by us, who can reach it from outside any sandbox.
  const std::string all = join_keys({"log=/dev/null", user_variable("JUNKYARD_OPTIONS"), keys,
                                     suppressions_key(), "json=/dev/null", "channel=" + channel});
  return {
      {"LD_PRELOAD", loadable_library_.string() + other_preloads()},
      {"MALLOC_OPTIONS", user_variable("MALLOC_OPTIONS") + flags},
      {"JUNKYARD_OPTIONS", all},
  };
}

}  // namespace junkyard::command
