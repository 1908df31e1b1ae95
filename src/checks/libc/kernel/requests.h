#pragma once

#include <cstddef>
#include <cstdint>

#include "report/finding.h"

namespace junkyard::checks {

// What a request of ioctl or fcntl does with the memory that its argument points to.
struct RequestUse {
  Access access = Access::kNone;
  size_t size = 0;  // 0: the argument is no pointer, or its size is not known.
};

RequestUse ioctl_use(uint32_t request);
RequestUse fcntl_use(int command);

}  // namespace junkyard::checks
