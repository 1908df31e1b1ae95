#pragma once

#include <sys/prctl.h>

#include "os/system_call.h"

namespace junkyard::os {

// Whether other processes of the same user are barred from this one's memory. The kernel bars them
// after a change of user, and a program that holds keys asks for it. True if it will not say.
inline bool memory_is_secret() {
  return system_call(SYS_prctl, PR_GET_DUMPABLE) != 1;
}

}  // namespace junkyard::os
