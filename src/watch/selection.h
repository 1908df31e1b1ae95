#pragma once

#include <sys/types.h>

#include <string_view>

#include "options/settings.h"

// Which modules the keys `watch` and `unwatch` ask for.
namespace junkyard::watch {

// Whether the file lies outside the directories that a distribution's packages fill.
bool is_users_own(std::string_view path);

inline constexpr const char* kBelongsToSystem =
    "a system's modules are watched only in the command itself and in your own programs";

// Null if the module at `path` is to be watched, and otherwise why not. `whole_process` says that
// the program is the user's own, or the command that the user started.
const char* reason_to_skip(std::string_view path, bool whole_process, const Settings& settings);

// What /proc says about the processes around this one.
struct Relatives {
  bool traced = false;
  pid_t parent = 0;

  static Relatives find();
  // A process that the user started directly is the first in its line to have the library.
  bool started_by_user(const Settings& settings) const;
};

}  // namespace junkyard::watch
