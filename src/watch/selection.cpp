#include "watch/selection.h"

#include <algorithm>
#include <array>

#include "base/function_ref.h"
#include "base/text.h"
#include "os/files/proc.h"
#include "report/symbols/named.h"

namespace junkyard::watch {
namespace {

constexpr std::array<std::string_view, 15> kSystemDirectories = {"/bin/",
                                                                 "/sbin/",
                                                                 "/lib/",
                                                                 "/lib64/",
                                                                 "/usr/bin/",
                                                                 "/usr/sbin/",
                                                                 "/usr/games/",
                                                                 "/usr/lib/",
                                                                 "/usr/lib64/",
                                                                 "/usr/libexec/",
                                                                 "/usr/share/",
                                                                 "/snap/",
                                                                 "/var/lib/flatpak/",
                                                                 "/nix/store/",
                                                                 "/gnu/store/"};

// `names` are joined by +. The two at the end of "libstdc++" belong to the name.
bool any_name(const char* names, FunctionRef<bool(std::string_view)> matches) {
  for (std::string_view rest = names != nullptr ? names : ""; !rest.empty();) {
    size_t end = 0;
    while (end < rest.size() && rest[end] != '+')
      end += rest.substr(end).starts_with("c++") ? 3 : 1;
    if (end != 0 && matches({rest.data(), end})) return true;
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  return false;
}

}  // namespace

bool is_users_own(std::string_view path) {
  return std::ranges::none_of(kSystemDirectories,
                              [&](std::string_view start) { return path.starts_with(start); });
}

const char* reason_to_skip(std::string_view path, bool whole_process, const Settings& settings) {
  const auto names_it = [&](std::string_view name) {
    const bool is_path = name.find('/') != std::string_view::npos;
    return (is_path ? path : report::base_name(path)).starts_with(name);
  };
  if (any_name(settings.unwatched_modules, names_it)) return "the key unwatch names it";
  bool automatic = false;
  const bool chosen = any_name(settings.watched_modules, [&](std::string_view name) {
    if (name != "auto") return name == "all" || names_it(name);
    automatic = true;
    return whole_process || is_users_own(path);
  });
  if (chosen) return nullptr;
  return automatic ? kBelongsToSystem : "the key watch does not name it";
}

Relatives Relatives::find() {
  Relatives relatives;
  os::for_each_line("/proc/self/status", [&](std::string_view line) {
    const std::string_view name = os::take_field(line);
    if (name == "PPid:") relatives.parent = static_cast<pid_t>(os::parse_number(line, 10));
    if (name == "TracerPid:") relatives.traced = os::parse_number(line, 10) != 0;
  });
  return relatives;
}

bool Relatives::started_by_user(const Settings& settings) const {
  FixedText<40> path;
  // `junkyard run` and `hunt` are the parent of their command, and of no other process that starts.
  if (settings.channel_path != nullptr) {
    bool is_command = false;
    os::for_each_line(path.format("/proc/{}/comm", parent).c_str(),
                      [&](std::string_view name) { is_command = name == "junkyard"; });
    return is_command;
  }
  bool parent_has_library = false;
  os::for_each_line(path.format("/proc/{}/maps", parent).c_str(), [&](std::string_view line) {
    parent_has_library |= line.find("/libjunkyard.so") != std::string_view::npos;
  });
  return !parent_has_library;
}

}  // namespace junkyard::watch
