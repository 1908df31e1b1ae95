#pragma once

#include "base/bits.h"
#include "options/settings.h"

// Puts checks before the loads and stores of the modules that are loaded, now and later.
namespace junkyard::watch {

struct Hooks {
  uintptr_t slow_path;          // Where a check goes when it finds the trip byte.
  void (*before_first_copy)();  // It may be called more than once.
  // Is called when a library that is loaded later is the first module to be chosen.
  void (*first_chosen)();
};

// Only the first call counts. `settings` stays alive.
void start(const Settings& settings, const Hooks& hooks);

// Whether any module was chosen, even if it then could not be watched. Until then the heap has no
// need of trip bytes.
bool any_chosen();

// The host is about to change these pages itself, as a mocking library does. Modules with code
// there get their original code back, and are no longer watched.
void give_back_code(Range pages);

}  // namespace junkyard::watch
