#include "report/output/system_log.h"

#include <syslog.h>

#include <cerrno>
#include <utility>

#include "base/text.h"
#include "options/values.h"
#include "os/files/local_socket.h"

namespace junkyard::report {

SystemLog SystemLog::open() {
  const os::SocketAddress address("/dev/", "log", os::SocketPlace::kFileSystem);
  os::File datagrams = os::connect_to(address, SOCK_DGRAM);
  if (datagrams.error() != EPROTOTYPE) return {std::move(datagrams), false};
  return {os::connect_to(address, SOCK_STREAM | SOCK_NONBLOCK), true};
}

int SystemLog::send(std::string_view lines, std::string_view program, pid_t pid,
                    long milliseconds) const {
  // The caller of a privileged program chooses its name, which must not forge the rest.
  FixedText<33> tag;
  for (const char character : program) {
    const bool plain = character > ' ' && character <= '~' && character != ':' && character != '[';
    tag.append(plain ? character : '_');
  }
  while (!lines.empty()) {
    FixedText<2 * kKiB> message;
    message.format("<{}>{}[{}]: {}", LOG_USER | LOG_ERR, tag.view(), pid, take_until(lines, "\n"));
    // In a stream, a null character ends each message.
    const std::string_view bytes(message.c_str(), message.size() + (is_stream ? 1 : 0));
    if (const int error = os::send_message(socket, bytes, milliseconds)) return error;
  }
  return 0;
}

}  // namespace junkyard::report
