#include "checks/libc/kernel/requests.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <net/if.h>
#include <sys/ioctl.h>

namespace junkyard::checks {

RequestUse ioctl_use(uint32_t request) {
  // The kernel's struct termios is smaller than libc's.
  constexpr size_t kKernelTermios = 36;
  switch (request) {
    // These requests are older than the rule that a request's number holds its size.
    case FIONREAD:
    case TIOCOUTQ:
    case TIOCGPGRP:
    case TIOCGSID:
    case TIOCMGET:
    case BLKSSZGET:
      return {Access::kWrite, sizeof(int)};
    case FIONBIO:
    case FIOASYNC:
    case TIOCSPGRP:
    case TIOCMSET:
      return {Access::kRead, sizeof(int)};
    case TIOCGWINSZ:
      return {Access::kWrite, sizeof(winsize)};
    case TIOCSWINSZ:
      return {Access::kRead, sizeof(winsize)};
    case TCGETS:
      return {Access::kWrite, kKernelTermios};
    case TCSETS:
    case TCSETSW:
    case TCSETSF:
      return {Access::kRead, kKernelTermios};
    case SIOCGIFADDR:
    case SIOCGIFFLAGS:
    case SIOCGIFHWADDR:
    case SIOCGIFINDEX:
    case SIOCGIFMTU:
    case SIOCGIFNETMASK:
      return {Access::kWrite, sizeof(ifreq)};
    case BLKGETSIZE64:
      return {Access::kWrite, sizeof(uint64_t)};
    default:
      break;
  }
  if (_IOC_DIR(request) == _IOC_NONE) return {};
  // Many requests, such as FS_IOC_GETFLAGS, are declared with a long or a pointer and move an int.
  const size_t size = _IOC_SIZE(request) == sizeof(long) ? sizeof(int) : _IOC_SIZE(request);
  return {(_IOC_DIR(request) & _IOC_READ) != 0 ? Access::kWrite : Access::kRead, size};
}

RequestUse fcntl_use(int command) {
  switch (command) {
    case F_GETLK:
    case F_OFD_GETLK:
      return {Access::kWrite, sizeof(struct flock)};
    case F_SETLK:
    case F_SETLKW:
    case F_OFD_SETLK:
    case F_OFD_SETLKW:
      return {Access::kRead, sizeof(struct flock)};
    case F_GETOWN_EX:
      return {Access::kWrite, sizeof(f_owner_ex)};
    case F_SETOWN_EX:
      return {Access::kRead, sizeof(f_owner_ex)};
    default:
      return {};
  }
}

}  // namespace junkyard::checks
