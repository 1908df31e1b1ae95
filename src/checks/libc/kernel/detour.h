#pragma once

#include <sys/socket.h>

#include "base/bits.h"
#include "checks/libc/kernel/operand.h"
#include "checks/libc/kernel/shortfall.h"

namespace junkyard::checks {

// Input that runs into a guard page comes back with a short count, which looks just like input
// that ends there. A detour tells them apart: the call fills a scratch buffer of the claimed size,
// and what fits is copied to the block afterwards.
class Detour {
 public:
  // Points `arguments` at the scratch buffer, unless the shortfall needs none or there is no
  // memory.
  void begin(const Shortfall& shortfall, Arguments& arguments);
  // `result` is negative if the call failed.
  void end(long result);

  bool active() const { return shortfall_ != nullptr; }
  bool replaces(const Shortfall& shortfall) const { return shortfall_ == &shortfall; }

 private:
  const Shortfall* shortfall_ = nullptr;
  Range scratch_;
  msghdr* programs_header_ = nullptr;
};

}  // namespace junkyard::checks
