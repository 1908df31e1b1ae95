#include "os/threads/thread_status.h"

#include <dirent.h>

#include "base/text.h"
#include "os/files/file.h"
#include "os/files/proc.h"
#include "os/memory/table.h"
#include "os/process/process.h"

namespace junkyard::os {

bool for_each_thread(FunctionRef<void(pid_t)> visit) {
  const File directory = File::open_for_reading("/proc/self/task");
  const Table<char> buffer(32 * kKiB);
  if (!directory || !buffer) return false;
  const pid_t self = thread_id();
  bool met_self = false;
  while (true) {
    const long size =
        system_call(SYS_getdents64, directory.descriptor(), buffer.data(), buffer.size());
    if (size <= 0) return size == 0 && met_self;
    for (long offset = 0; offset < size;) {
      const auto* entry = reinterpret_cast<const dirent64*>(buffer.data() + offset);
      const auto thread = static_cast<pid_t>(parse_number(entry->d_name, 10));
      met_self |= thread == self;
      if (thread != 0) visit(thread);
      offset += entry->d_reclen;
    }
  }
}

std::optional<ThreadStatus> status_of_thread(pid_t thread) {
  FixedText<48> path;
  ThreadStatus status;
  bool absent = false;
  const bool read =
      for_each_line(path.format("/proc/self/task/{}/status", thread).c_str(), [&](auto line) {
        const std::string_view key = take_field(line);
        if (key == "Name:") absent |= line.starts_with("iou-");
        if (key == "State:") absent |= line.starts_with('Z') || line.starts_with('X');
        if (key == "State:") status.running = line.starts_with('R');
        if (key == "SigBlk:") status.blocked_signals = parse_number(line, 16);
        if (key.ends_with("ctxt_switches:")) status.switches += parse_number(line, 10);
      });
  if (absent || (!read && thread_is_gone(process_id(), thread))) return std::nullopt;
  status.running |= !read;
  return status;
}

}  // namespace junkyard::os
