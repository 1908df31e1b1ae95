#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "junkyard/records/suppression_file.h"
#include "junkyard/support/scratch.h"
#include "options/settings.h"

namespace junkyard::command {

// Variables to set on top of our own environment. An empty value removes the variable.
using Variables = std::map<std::string, std::string>;

// What the library would make of our own environment, with `flags` added. Throws
// std::runtime_error for anything but flags.
const Settings& user_settings(const std::string& flags);
// Whether MALLOC_OPTIONS or `flags` has the letter w.
bool user_turned_watch_off(const std::string& flags);
// A value for JUNKYARD_OPTIONS. Empty parts are left out.
std::string join_keys(const std::vector<std::string>& keys);

// The library that belongs to this command, and the variables that put it to work.
class Preload {
 public:
  // Without any `suppressions`, those of the settings count. Those that LSAN_OPTIONS and
  // ASAN_OPTIONS name are added. Throws std::runtime_error if the suppressions or the library
  // cannot be used.
  Preload(const Scratch& scratch, const Settings& settings,
          const std::vector<std::string>& suppressions);

  const std::filesystem::path& library() const { return library_; }
  // All three are empty if none were given.
  const std::filesystem::path& suppressions_file() const { return suppressions_; }
  std::string suppressions_key() const;
  const Suppressions& suppressions() const { return rules_; }
  // The user's own preloads, without any copy of our library. It starts with ':' unless empty.
  static std::string other_preloads();
  // The user's settings, then ours. The library leaves the printing to the reader of `channel`.
  Variables variables(const std::string& flags, const std::string& keys,
                      const std::string& channel) const;

 private:
  std::filesystem::path library_;
  std::filesystem::path loadable_library_;
  std::filesystem::path suppressions_;
  Suppressions rules_;
};

}  // namespace junkyard::command
