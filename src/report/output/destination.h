#pragma once

#include <sys/types.h>

#include <string_view>
#include <utility>

#include "base/text.h"
#include "os/files/file.h"
#include "report/output/system_log.h"

// Where reports and records go. Nothing stays open between two of them.
namespace junkyard::report {

// Notes that the file which is now descriptor 2 is meant to be standard error. A file that gets the
// number any other way, after the host closed it, is the host's data.
void adopt_standard_error();
// Notes whether descriptor 2 is still that file, for a time when the kernel can no longer be asked.
void confirm_standard_error();

// Opens this process's file in the JSON directory, and appends its name to `path`.
os::File open_records(const char* directory, pid_t pid, Text& path);

inline constexpr std::string_view kNoLog = "/dev/null";

class Destination {
 public:
  // The log file, in whose path %p is the pid. If that is null or cannot be opened, standard error.
  // If that is closed or leads nowhere, the system log.
  static Destination for_text(const char* log_path, pid_t pid);
  // Says, once in the life of a process, that a file could not be written.
  static void complain(std::string_view path, int error);

  bool is_terminal() const;
  bool is_system_log() const { return static_cast<bool>(system_log_.socket); }
  // False if there is nowhere to write, or a write has failed.
  bool good() const { return descriptor_ >= 0; }
  // SIGPIPE and SIGXFSZ must be blocked.
  void write(std::string_view bytes);

 private:
  explicit Destination(int descriptor) : descriptor_(descriptor) {}
  explicit Destination(os::File file) : file_(std::move(file)), descriptor_(file_.descriptor()) {}
  Destination(SystemLog log, pid_t pid)
      : system_log_(std::move(log)), descriptor_(system_log_.socket.descriptor()), pid_(pid) {}

  static Destination standard_error();
  static Destination without_log(pid_t pid);

  os::File file_{-1};
  SystemLog system_log_{os::File(-1)};
  int descriptor_;  // Negative: none, or it has failed.
  pid_t pid_ = 0;
  const char* path_ = nullptr;
};

}  // namespace junkyard::report
