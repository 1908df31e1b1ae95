#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include <cstdint>
#include <string_view>

#include "os/files/file.h"

// Sockets of the family AF_UNIX. Nothing here raises SIGPIPE.
namespace junkyard::os {

enum class SocketPlace : uint8_t { kFileSystem, kAbstract };

struct SocketAddress {
  // `directory` ends in a slash. Of a path that is too long, the end is used.
  SocketAddress(std::string_view directory, std::string_view name, SocketPlace place);

  sockaddr_un address{};
  socklen_t size = 0;  // 0: a path in the file system was too long.
};

// `type` is as for socket(2).
File connect_to(const SocketAddress& address, int type);
// Waits that long for room. Returns 0 or the error number.
int send_message(const File& socket, std::string_view bytes, long milliseconds);

// Sends an open file together with a short message.
bool send_file(const File& socket, int descriptor, std::string_view message);
// Waits for such a file, and refuses it unless it comes with this message.
File receive_file(const File& socket, std::string_view message);

}  // namespace junkyard::os
