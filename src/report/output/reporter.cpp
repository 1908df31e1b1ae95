#include "report/output/reporter.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>

#include "os/files/output.h"
#include "os/loader/module_path.h"
#include "os/process/environment.h"
#include "report/command.h"
#include "report/output/circumstances.h"
#include "report/output/destination.h"
#include "report/output/record_sinks.h"
#include "report/symbols/helper.h"
#include "report/text/layout.h"

namespace junkyard::report {
namespace {

using Buffer = std::array<char, 96 * kKiB>;

uint64_t root_directory() {
  const std::optional<os::FileStatus> status = os::status_of("/");
  return status ? status->identity() : 0;
}

}  // namespace

constinit Reporter reporter;

void Reporter::note(const Settings& settings) {
  settings_ = &settings;
  colour_wanted_ = true;
  if (settings.secure) return;
  root_directory_ = root_directory();
  record_sinks.open(settings);
  if (keeps_records()) note_command_line();
  for (const char* const* entry = os::environment(); entry != nullptr && *entry != nullptr;
       ++entry) {
    const char initial = **entry;
    if (initial != 'N' && initial != 'T' && initial != kHelperMark[0]) continue;
    const std::string_view variable = *entry;
    if (variable.starts_with("NO_COLOR=") && variable != "NO_COLOR=") colour_wanted_ = false;
    if (variable == "TERM=dumb") colour_wanted_ = false;
    if (variable == kHelperMark) is_helper_ = true;
  }
}

bool Reporter::prints_warnings() const {
  return settings_->check_action < 0 || (settings_->check_action & kActionPrints) != 0;
}

bool Reporter::keeps_records() {
  return record_sinks.wanted();
}

std::string_view Reporter::program() {
  const char* name = program_invocation_name;
  return name != nullptr && name[0] != '\0' ? name : "<unknown>";
}

bool Reporter::locate_helper(Text& path) const {
  // After chroot the same path names a file that may be anybody's.
  if (settings_->secure || is_helper_ || root_directory() != root_directory_) return false;
  FixedText<PATH_MAX> library;
  os::with_module_path(os::own_module(), [&](std::string_view found) { library.append(found); });
  return find_helper(library.c_str(), path);
}

bool find_trusted_command(Text& path) {
  return reporter.locate_helper(path);
}

const char* Reporter::log_path() const {
  const char* path = settings_->log_path;
  // The text was turned off in favour of the records, so it comes back if those are lost.
  return records_lost_ && path != nullptr && path == kNoLog ? nullptr : path;
}

bool Reporter::has_reader(pid_t pid) const {
  return Destination::for_text(log_path(), pid).good();
}

void Reporter::print(pid_t pid, Print write) const {
  Destination destination = Destination::for_text(log_path(), pid);
  std::array<char, PATH_MAX> directory;
  const auto directory_size = static_cast<size_t>(std::max(os::working_directory(directory), 0L));
  const Style style{.check_action = settings_->check_action,
                    .colour = colour_wanted_ && destination.is_terminal(),
                    .hide_addresses = settings_->secure && settings_->check_action < 0,
                    .memory_map = !destination.is_system_log(),
                    .directory = {directory.data(), directory_size}};
  const auto send = [&](std::string_view bytes) { destination.write(bytes); };
  Buffer buffer;
  Writer out(buffer, send);
  write(out, style);
}

void Reporter::record(pid_t pid, std::string_view type, FunctionRef<void(JsonObject&)> fill) {
  if (!keeps_records()) return;
  Buffer buffer;
  records_lost_ = !record_sinks.write(pid, type, fill, buffer, RecordSinks::Failure::kComplain);
}

void Reporter::record_problem(pid_t pid, std::string_view message, bool fatal) {
  record(pid, "problem",
         [&](JsonObject& object) { object.text("message", message).flag("fatal", fatal); });
}

void Reporter::tell(pid_t pid, std::string_view text) {
  record_problem(pid, text, false);
  print_line(pid, text);
}

void Reporter::print_line(pid_t pid, std::string_view text) const {
  print(pid,
        [&](Writer& out, const Style&) { out.put("junkyard: ").put_printable(text).put("\n"); });
}

}  // namespace junkyard::report
