// Start-up, fork and exit.
#include <unistd.h>

#include <atomic>
#include <cstdlib>

#include "api/export.h"
#include "api/host/other_allocators.h"
#include "api/instance.h"
#include "checks/leaks/leaks.h"
#include "os/loader/dynamic_symbols.h"
#include "report/report.h"
#include "trace/trace.h"

extern "C" {
int __cxa_atexit(void (*function)(void*), void* argument, void* module);
void _IO_list_lock();
void _IO_list_unlock();
void _IO_list_resetlock();
}

namespace junkyard::api {
namespace {

using ForkHandler = void (*)();
using RegisterForkHandlers = int (*)(ForkHandler, ForkHandler, ForkHandler, void*);

// A vfork child shares the count of findings, but they are not its own.
constinit pid_t own_process = 0;
constinit thread_local bool closed_for_fork = false;

// After the handlers fork takes stdio's list, whose holder may be waiting for a thread that needs
// to allocate. So that lock comes first, as it does for glibc's own allocator.
void before_fork() {
  closed_for_fork = (allocator_exists() || !os::single_threaded()) && this_thread() != nullptr;
  if (!closed_for_fork) return;
  _IO_list_lock();
  const os::SignalsBlocked blocked;
  allocator().threads().close(*current_thread);
}

void after_fork_in_parent() {
  if (!closed_for_fork) return;
  const os::SignalsBlocked blocked;
  allocator().threads().open();
  _IO_list_unlock();
}

void after_fork_in_child() {
  own_process = os::process_id();
  report::after_fork_in_child();
  trace::after_fork_in_child();
  if (!closed_for_fork) return;
  const os::SignalsBlocked blocked;
  allocator().threads().open_in_child(*current_thread);
  _IO_list_resetlock();
}

// The first handlers to be registered are the closest to the fork, so all others may allocate.
RegisterForkHandlers register_our_fork_handlers() {
  static constinit std::atomic<RegisterForkHandlers> libc_function = nullptr;
  if (libc_function != nullptr) return libc_function;
  const auto found =
      reinterpret_cast<RegisterForkHandlers>(os::find_next_symbol("__register_atfork"));
  if (libc_function.exchange(found) == nullptr) {
    found(before_fork, after_fork_in_parent, after_fork_in_child, nullptr);
  }
  return found;
}

int exit_status(int status) {
  const bool replaced =
      settings().exit_code >= 0 && report::finding_count() != 0 && own_process == os::process_id();
  return replaced ? settings().exit_code : status;
}

void at_exit(void* /*argument*/) {
  if (checks::Thread* self = allocator_exists() ? this_thread() : nullptr) {
    if (!self->inside && malloc_options != applied_program_flags) apply_program_flags("exit");
    if (allocator().code_path() != checks::CodePath::kPlain)
      allocator().check_heap(*self, "exit", {});
    // A vfork child would not see the threads that share its memory.
    if (settings().find_leaks && own_process == os::process_id()) {
      checks::report_leaks(allocator(), *self, settings(), {"exit", os::find_next_symbol("exit")});
    }
  }
  trace::finish();
  announce_role_at_exit();
  finish_reports();
  // glibc lets a handler call exit: the rest run, streams are flushed, and this status counts.
  if (const int status = exit_status(-1); status >= 0) exit(status);
}

[[gnu::constructor]] void on_load() {
  start();
  own_process = os::process_id();
  register_our_fork_handlers();
  // Registered before the loader's own handler and for no module, it runs after every destructor.
  __cxa_atexit(at_exit, nullptr, nullptr);
}

}  // namespace

JUNKYARD_EXPORT int __register_atfork(ForkHandler before, ForkHandler in_parent,
                                      ForkHandler in_child, void* module) {
  return register_our_fork_handlers()(before, in_parent, in_child, module);
}

JUNKYARD_EXPORT void _exit(int status) {
  os::end_process(exit_status(status));
}

JUNKYARD_ALIAS(_Exit, _exit);

}  // namespace junkyard::api
