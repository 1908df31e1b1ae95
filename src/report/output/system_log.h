#pragma once

#include <sys/types.h>

#include <string_view>

#include "os/files/file.h"

// The last place for a report to go. syslog(3) allocates and takes a lock, so this talks to
// /dev/log by itself.
namespace junkyard::report {

struct SystemLog {
  static SystemLog open();
  // Sends each line as a message of its own. Returns 0 or the error number.
  int send(std::string_view lines, std::string_view program, pid_t pid, long milliseconds) const;

  os::File socket;
  bool is_stream = false;
};

}  // namespace junkyard::report
