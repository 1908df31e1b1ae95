#include "os/files/local_socket.h"

#include <poll.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>

#include "base/text.h"
#include "os/files/output.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

// The control message that carries one descriptor.
struct Rights {
  size_t size = CMSG_LEN(sizeof(int));
  int level = SOL_SOCKET;
  int type = SCM_RIGHTS;
  int descriptor = -1;
  int second_descriptor = -1;  // Alignment leaves room for it.
};
static_assert(sizeof(Rights) == CMSG_SPACE(sizeof(int)));

long transfer(long call, const File& socket, iovec bytes, Rights& rights, int flags) {
  msghdr header{};
  header.msg_iov = &bytes;
  header.msg_iovlen = 1;
  header.msg_control = &rights;
  header.msg_controllen = sizeof rights;
  long result = -EINTR;
  while (result == -EINTR) result = system_call(call, socket.descriptor(), &header, flags);
  return result;
}

}  // namespace

SocketAddress::SocketAddress(std::string_view directory, std::string_view name, SocketPlace place) {
  const bool abstract = place == SocketPlace::kAbstract;
  const size_t room = sizeof address.sun_path - 2 - name.size();
  if (directory.size() > room && !abstract) return;
  directory.remove_prefix(directory.size() - std::min(room, directory.size()));
  address.sun_family = AF_UNIX;
  Text path(address.sun_path);
  if (abstract) path.append('\0');
  path.append(directory).append(name);
  size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + path.size());
}

File connect_to(const SocketAddress& address, int type) {
  File socket(system_call(SYS_socket, AF_UNIX, type | SOCK_CLOEXEC, 0));
  if (!socket) return socket;
  const long result = system_call(SYS_connect, socket.descriptor(), &address.address, address.size);
  if (result != 0) return File(result);
  return socket;
}

int send_message(const File& socket, std::string_view bytes, long milliseconds) {
  while (!bytes.empty()) {
    const long sent = system_call(SYS_sendto, socket.descriptor(), bytes.data(), bytes.size(),
                                  MSG_DONTWAIT | MSG_NOSIGNAL, nullptr, 0);
    if (sent == -EAGAIN && wait_for(socket.descriptor(), POLLOUT, milliseconds)) continue;
    if (sent <= 0) return sent == 0 ? EIO : static_cast<int>(-sent);
    bytes.remove_prefix(static_cast<size_t>(sent));
  }
  return 0;
}

bool send_file(const File& socket, int descriptor, std::string_view message) {
  Rights rights{.descriptor = descriptor};
  const iovec bytes{const_cast<char*>(message.data()), message.size()};
  return transfer(SYS_sendmsg, socket, bytes, rights, MSG_DONTWAIT | MSG_NOSIGNAL) > 0;
}

File receive_file(const File& socket, std::string_view message) {
  std::array<char, 64> received{};
  Rights rights;
  const long size =
      transfer(SYS_recvmsg, socket, {received.data(), received.size()}, rights, MSG_CMSG_CLOEXEC);
  File file(rights.descriptor);
  const File unwanted(rights.second_descriptor);
  if (size <= 0 || message != std::string_view(received.data(), static_cast<size_t>(size))) {
    return File(-EPROTO);
  }
  return file;
}

}  // namespace junkyard::os
