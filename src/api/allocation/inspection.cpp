// The calls of junkyard.h, and glibc's mcheck on top of the same checks.
#include <mcheck.h>

#include <cstdlib>

#include "api/allocation/operations.h"
#include "api/export.h"
#include "checks/blocks/facts.h"
#include "checks/leaks/leaks.h"
#include "report/report.h"

using namespace junkyard;

namespace {

using McheckHandler = void (*)(mcheck_status);

constinit McheckHandler mcheck_handler = nullptr;

mcheck_status status_of(std::optional<Kind> kind) {
  if (!kind) return MCHECK_OK;
  if (kind == Kind::kOverflow) return MCHECK_TAIL;
  return kind == Kind::kDoubleFree || kind == Kind::kUseAfterFree ? MCHECK_FREE : MCHECK_HEAD;
}

void tell_mcheck_handler(const Finding& finding) {
  if (finding.kind == Kind::kMismatchedFree) return;
  if (mcheck_handler == nullptr) abort();
  mcheck_handler(status_of(finding.kind));
}

int start_mcheck(McheckHandler handler, bool pedantic) {
  bool started = false;
  api::apply_program_flags("mcheck");
  api::change_settings([&] {
    started = api::settings().check_redzones;
    if (!started) return;
    mcheck_handler = handler;
    api::allocator().set_listener(tell_mcheck_handler);
    if (pedantic) api::allocator().check_heap_at_every_call();
  });
  return started ? 0 : -1;
}

size_t check_heap(const char* function, const stack::Caller& from) {
  checks::Thread* self = api::this_thread();
  if (self == nullptr) return 0;
  const stack::Event where{stack::capture(from, api::settings().frames), self->id};
  return api::allocator().check_heap(*self, function, where);
}

}  // namespace

JUNKYARD_EXPORT size_t junkyard_check_heap() {
  return check_heap("junkyard_check_heap", stack::caller());
}

JUNKYARD_EXPORT size_t junkyard_find_leaks() {
  checks::Thread* self = api::this_thread();
  if (self == nullptr) return 0;
  return checks::report_leaks(api::allocator(), *self, api::settings(), {"junkyard_find_leaks"});
}

// It takes no lock, since a debugger may have stopped the holder.
JUNKYARD_EXPORT int junkyard_describe(const void* address) {
  api::start();
  const auto facts = checks::facts_of(api::directory.block_at(address_of(address)));
  report::describe(address_of(address), facts);
  return facts ? 1 : 0;
}

JUNKYARD_EXPORT int mcheck(McheckHandler handler) noexcept {
  return start_mcheck(handler, false);
}

JUNKYARD_EXPORT int mcheck_pedantic(McheckHandler handler) noexcept {
  return start_mcheck(handler, true);
}

JUNKYARD_EXPORT void mcheck_check_all() {
  check_heap("mcheck_check_all", stack::caller());
}

JUNKYARD_EXPORT mcheck_status mprobe(void* pointer) noexcept {
  const stack::Caller from = stack::caller();
  checks::Thread* thread = api::enter("mprobe", from);
  if (thread == nullptr) return MCHECK_DISABLED;
  mcheck_status status = MCHECK_DISABLED;
  if (api::settings().check_redzones) {
    status = status_of(api::allocator().probe({*thread, from, "mprobe"}, address_of(pointer)));
  }
  checks::Threads::leave(*thread);
  return status;
}
