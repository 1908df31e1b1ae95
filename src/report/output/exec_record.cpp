#include "report/output/exec_record.h"

#include <algorithm>
#include <array>
#include <climits>
#include <new>

#include "base/bits.h"
#include "options/values.h"
#include "os/files/file.h"
#include "os/loader/modules.h"
#include "os/memory/pages.h"
#include "os/process/environment.h"
#include "os/process/process.h"
#include "os/signals/masks.h"
#include "report/output/careful_reader.h"
#include "report/output/record_sinks.h"

namespace junkyard::report {
namespace {

// As the loader has it. Null unless there is a channel.
constinit const char* library_path = nullptr;

// Too large for the stack of a cloned child.
struct Workspace {
  FixedText<PATH_MAX> program;
  std::array<char, PATH_MAX> directory;
  std::array<char, 48 * kKiB> buffer;
};

// The command runs elsewhere and later, so it needs an absolute path.
bool find_in(int directory, std::string_view folder, std::string_view name, Workspace& space) {
  Text& path = space.program;
  path.clear();
  if (!(folder.empty() ? name : folder).starts_with('/')) {
    FixedText<64> link;
    link.format("/proc/thread-self/fd/{}", directory);
    const long size = directory == AT_FDCWD ? os::working_directory(space.directory)
                                            : os::read_link(link.c_str(), space.directory);
    if (size <= 0) return false;
    path.append({space.directory.data(), static_cast<size_t>(size)})
        .append(name.empty() ? "" : "/");
  }
  path.append(folder).append(folder.empty() ? "" : "/").append(name);
  return !path.truncated() && os::is_runnable(path.c_str());
}

bool find_program(const ExecCall& call, Workspace& space) {
  const std::optional<std::string_view> name = CarefulReader().text(call.name);
  if (!name) return false;
  if (!call.searched || name->find('/') != std::string_view::npos) {
    return find_in(call.directory, "", *name, space);
  }
  std::string_view folders = value_in(os::environment(), "PATH=").value_or("/bin:/usr/bin");
  const bool ends_here = folders.empty() || folders.ends_with(':');
  while (!folders.empty()) {
    if (find_in(AT_FDCWD, take_until(folders, ":"), *name, space)) return true;
  }
  return ends_here && find_in(AT_FDCWD, "", *name, space);
}

void write_record(std::string_view type, Workspace& space, FillRecord fill) {
  record_sinks.write(os::process_id(), type, fill, space.buffer, RecordSinks::Failure::kKeepQuiet);
}

void with_workspace(FunctionRef<void(Workspace&)> work) {
  const os::SignalsBlocked blocked;
  void* memory = os::map_table(sizeof(Workspace));
  if (memory == nullptr) return;
  work(*new (memory) Workspace);
  os::unmap_table(memory, sizeof(Workspace));
}

bool holds(std::optional<std::string_view> text, std::string_view part) {
  return text && text->find(part) != std::string_view::npos;
}

bool preloads_us(const ExecCall& call) {
  const std::optional<std::string_view> libraries = value_in(call.variables, "LD_PRELOAD=");
  if (library_path == nullptr) return !libraries.value_or("").empty();
  return holds(libraries, "libjunkyard") || holds(libraries, library_path);
}

// Why the program may be unable to reach the command, or null. Only such programs are expected to
// send word, since any program may rightly be killed before it has started.
const char* doubt_about(const ExecCall& call) {
  if (!holds(value_in(call.variables, "JUNKYARD_OPTIONS="), record_sinks.channel_path())) {
    return "its JUNKYARD_OPTIONS was replaced, so it could not report; append to that variable";
  }
  if (os::next_program_can_open(library_path, record_sinks.channel_path())) return nullptr;
  return "where it ran, it could not load the library or could not reach junkyard";
}

enum class Launch : uint8_t { kExec, kSpawn };

// Returns the doubt about the program, or null.
const char* record_launch(const ExecCall& call, Launch launch) {
  if (!record_sinks.wanted()) return nullptr;
  const bool preload = preloads_us(call);
  const bool should_report = preload && library_path != nullptr;
  const char* doubt = should_report ? doubt_about(call) : nullptr;
  with_workspace([&](Workspace& space) {
    if (!find_program(call, space)) return;
    write_record("exec", space, [&](JsonObject& record) {
      record.text("path", space.program.view()).flag("preload", preload);
      if (should_report && doubt == nullptr && launch == Launch::kExec) {
        record.flag("start_follows", true);
      }
    });
  });
  return doubt;
}

// A time of 0 stands for an exec, where the start is yet to come.
void record_awaited(const ExecCall& call, const char* reason, pid_t process, uint64_t since) {
  with_workspace([&](Workspace& space) {
    const std::string_view path = find_program(call, space)
                                      ? space.program.view()
                                      : CarefulReader().text(call.name).value_or("");
    write_record("awaited", space, [&](JsonObject& record) {
      record.text("path", path).text("reason", reason);
      record.number("child", static_cast<uint64_t>(process));
      if (since != 0) record.number("time", since);
    });
  });
}

}  // namespace

void note_library_path() {
  library_path = os::own_module().name();
}

int record_exec(const ExecCall& call, FunctionRef<int()> execute) {
  const char* doubt = record_launch(call, Launch::kExec);
  if (doubt == nullptr) return execute();
  record_awaited(call, doubt, os::process_id(), 0);
  const int result = execute();
  with_workspace([](Workspace& space) { write_record("exec-failed", space, [](JsonObject&) {}); });
  return result;
}

int record_spawn(const ExecCall& call, pid_t* child, FunctionRef<int(pid_t*)> execute) {
  const char* doubt = record_launch(call, Launch::kSpawn);
  if (doubt == nullptr) return execute(child);
  const uint64_t since = std::max<uint64_t>(os::monotonic_nanoseconds() / 1000, 1);
  pid_t unwanted = 0;
  if (child == nullptr) child = &unwanted;
  const int error = execute(child);
  if (error == 0) record_awaited(call, doubt, *child, since);
  return error;
}

}  // namespace junkyard::report
