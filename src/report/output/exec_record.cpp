#include "report/output/exec_record.h"

#include <array>
#include <climits>
#include <new>

#include "base/bits.h"
#include "options/values.h"
#include "os/files/output.h"
#include "os/memory/pages.h"
#include "os/memory/peek.h"
#include "os/process/environment.h"
#include "os/process/process.h"
#include "os/signals/masks.h"
#include "report/output/destination.h"
#include "report/output/reporter.h"

namespace junkyard::report {
namespace {

// Too large for the stack of a cloned child.
struct Workspace {
  FixedText<PATH_MAX> program;
  FixedText<PATH_MAX + 1> records;
  std::array<char, PATH_MAX> directory;
  std::array<char, 48 * kKiB> buffer;
};

// Reads strings that the kernel would refuse with EFAULT, asking about each page only once in a
// row.
class CarefulReader {
 public:
  bool can_read(const void* place) {
    const uintptr_t page = round_down(address_of(place), kSmallestPage);
    if (page != good_page_ && !os::readable(page)) return false;
    good_page_ = page;
    return true;
  }

  std::optional<std::string_view> text(const char* start) {
    for (const char* at = start; can_read(at); ++at) {
      if (*at == '\0') return std::string_view(start, at);
    }
    return std::nullopt;
  }

 private:
  uintptr_t good_page_ = 1;
};

// `prefix` ends in '='.
std::optional<std::string_view> value_in(const char* const* variables, std::string_view prefix) {
  CarefulReader entries;
  CarefulReader strings;
  for (; entries.can_read(variables) && *variables != nullptr; ++variables) {
    std::string_view variable = strings.text(*variables).value_or("");
    if (!variable.starts_with(prefix)) continue;
    variable.remove_prefix(prefix.size());
    return variable;
  }
  return std::nullopt;
}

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

void write_record(const char* json_directory, const ExecCall& call, Workspace& space) {
  const pid_t pid = os::process_id();
  const os::File file = open_records(json_directory, pid, space.records);
  if (!file) return;
  const auto send = [&](std::string_view bytes) { os::write_quietly(file.descriptor(), bytes); };
  Writer out(space.buffer, send);
  {
    JsonObject record(out);
    add_header(record, "exec", pid, Reporter::program());
    record.text("path", space.program.view());
    record.flag("preload", !value_in(call.variables, "LD_PRELOAD=").value_or("").empty());
  }
  out.put("\n");
}

}  // namespace

void record_exec(const char* json_directory, const ExecCall& call) {
  const os::SignalsBlocked blocked;
  void* memory = os::map_table(sizeof(Workspace));
  if (memory == nullptr) return;
  Workspace& space = *new (memory) Workspace;
  if (find_program(call, space)) write_record(json_directory, call, space);
  os::unmap_table(memory, sizeof(Workspace));
}

}  // namespace junkyard::report
