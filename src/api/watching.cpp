// Connects the tripwires to this process's heap and signals, and keeps the copies out of its sight.
#include "api/watching.h"

#include <sys/mman.h>

#include "api/instance.h"
#include "api/replace.h"
#include "checks/tripwires/tripwires.h"
#include "os/signals/dispositions.h"
#include "os/signals/fault.h"
#include "watch/interruption.h"
#include "watch/watch.h"

namespace junkyard::api {
namespace {

void surround_handler(siginfo_t& info, ucontext_t& context, FunctionRef<bool()> handle) {
  const int signal = info.si_signo;
  const bool bad_address = signal == SIGSEGV || signal == SIGBUS;
  if (bad_address && os::raised_by_kernel(info) && watch::is_at_check(context)) {
    if (!checks::reopen_freed_page(directory, address_of(info.si_addr)))
      watch::step_over_check(context);
    return;
  }
  // Without a handler a fault ends the process, and its core file should show the original.
  const bool fault = bad_address || signal == SIGFPE || signal == SIGILL;
  watch::with_original_shown(context, [&] {
    // These two signals name the instruction instead of a memory address.
    if (fault && !bad_address && os::raised_by_kernel(info))
      info.si_addr = pointer_to(os::instruction_pointer(context));
    return handle() || !fault;
  });
}

constexpr os::Interposer kInterposer{watch::is_in_copy, surround_handler};

// A program that makes code writable is about to change it, and must find it as it was built.
void before_protecting(void* pages, size_t size, int protection) {
  if ((protection & PROT_WRITE) != 0)
    watch::give_back_code({address_of(pages), address_of(pages) + size});
}

}  // namespace

void update_watching() {
  if (!settings().watch) return;
  watch::start(settings(), {.slow_path = checks::arm_tripwires(directory, settings()),
                            .before_first_copy = [] { os::interpose_on_signals(kInterposer); },
                            .first_chosen = [] { change_settings([] {}); }});
}

JUNKYARD_REPLACE(int, mprotect, (void* pages, size_t size, int protection)) {
  before_protecting(pages, size, protection);
  return JUNKYARD_NEXT(mprotect)(pages, size, protection);
}

JUNKYARD_REPLACE(int, pkey_mprotect, (void* pages, size_t size, int protection, int key)) {
  before_protecting(pages, size, protection);
  return JUNKYARD_NEXT(pkey_mprotect)(pages, size, protection, key);
}

}  // namespace junkyard::api
