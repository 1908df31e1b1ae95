#include "junkyard/process/preload.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <system_error>

#include "junkyard/locations.h"
#include "junkyard/records/suppression_file.h"
#include "junkyard/support/environment.h"
#include "options/options.h"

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
  const fs::path here = fs::read_symlink("/proc/self/exe", error).parent_path();
  const fs::path installed = kInstalledLibraries;
  std::vector<fs::path> directories;
  if (!here.empty()) {
    directories = {here / kBuiltLibraryFromCommand,
                   here / installed.lexically_relative(kInstalledCommands)};
  }
  directories.push_back(installed);

  std::string tried;
  for (const fs::path& directory : directories) {
    fs::path library = (directory / kLibraryName).lexically_normal();
    if (fs::exists(library, error)) return library;
    tried += "\n  " + printable(library.string());
  }
  throw std::runtime_error("cannot find the library; it is none of" + tried);
}

// A path that every process can read, wherever it runs. Throws if the file is missing or wrong.
fs::path usable_suppressions(const fs::path& given, const Scratch& scratch) {
  std::error_code error;
  if (!fs::is_fifo(given, error)) {
    (void)Suppressions(given);
    fs::path real = fs::canonical(given, error);
    if (!error && real.string().find('"') == std::string::npos) return real;
  }
  fs::path copy = scratch.path() / "suppressions";
  std::ofstream(copy, std::ios::binary) << std::ifstream(given, std::ios::binary).rdbuf();
  (void)Suppressions(copy);
  return copy;
}

}  // namespace

const Settings& user_settings(const std::string& flags) {
  static Options options;
  // The library reports what is wrong in the environment.
  options.load([](const OptionProblem&) {});
  for (const char flag : flags) {
    const std::string one(1, flag);
    bool known = true;
    options.set_program_flags(one.c_str(), [&](const OptionProblem&) { known = false; });
    if (!known) {
      throw std::runtime_error("--flags: '" + printable(one) + "' is no flag; see malloc.conf(5)");
    }
  }
  options.set_program_flags(flags.c_str(), [](const OptionProblem&) {});
  return options.settings();
}

std::string join_keys(const std::vector<std::string>& keys) {
  std::string joined;
  for (const std::string& key : keys) {
    if (!key.empty()) joined += (joined.empty() ? "" : ":") + key;
  }
  return joined;
}

Preload::Preload(const Scratch& scratch, const Settings& settings, const std::string& suppressions)
    : library_(find_library()), loadable_library_(library_) {
  if (!fits_in_variables(library_.string())) {
    loadable_library_ = scratch.path() / kLibraryName;
    fs::create_symlink(library_, loadable_library_);
  }
  const char* file = suppressions.empty() ? settings.suppressions_path : suppressions.c_str();
  if (file != nullptr) suppressions_ = usable_suppressions(file, scratch);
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
                             const fs::path& records) const {
  // Later keys win, so a log that the user asked for is still written.
  const std::string all = join_keys({"log=/dev/null", user_variable("JUNKYARD_OPTIONS"), keys,
                                     suppressions_key(), "json=" + records.string()});
  return {
      {"LD_PRELOAD", loadable_library_.string() + other_preloads()},
      {"MALLOC_OPTIONS", user_variable("MALLOC_OPTIONS") + flags},
      {"JUNKYARD_OPTIONS", all},
  };
}

}  // namespace junkyard::command
