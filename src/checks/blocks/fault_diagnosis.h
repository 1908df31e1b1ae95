#pragma once

#include <ucontext.h>

#include <csignal>

#include "base/text.h"
#include "heap/directory.h"
#include "options/settings.h"
#include "report/finding.h"

namespace junkyard::checks {

// Whether the heap made the faulting page inaccessible: a guard, or a freed block.
bool is_heap_trap(const heap::Directory& directory, const siginfo_t& info);

// Says what a SIGSEGV or SIGBUS ran into. The finding lacks its stack, and borrows `detail`.
Finding diagnose_fault(const heap::Directory& directory, const Settings& settings,
                       const siginfo_t& info, const ucontext_t& context, Text& detail);

}  // namespace junkyard::checks
