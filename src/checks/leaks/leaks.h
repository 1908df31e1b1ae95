#pragma once

#include <ucontext.h>

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "checks/allocator/allocator.h"
#include "options/settings.h"

namespace junkyard::checks {

struct LeakSearch {
  std::string_view function;  // The call to name in the reports.
  // The frames from this function's down to ours are not the program's: they have gaps in which
  // stale pointers survive. 0: only our own frames.
  uintptr_t entered_through = 0;
  // In a signal handler: where the program was. None of the frames since then count.
  const ucontext_t* interrupted = nullptr;
  // From 1, for a check that the leak signal started. It also lists the sites that grew most, and
  // no later check reports its leaks again.
  size_t signal_check = 0;
};

// Reports the roots of the lost blocks, by site, and returns how many blocks are lost. Where it
// cannot be sure, it says why and reports none.
size_t report_leaks(Allocator& allocator, Thread& self, const Settings& settings,
                    const LeakSearch& search);

}  // namespace junkyard::checks
