// Start-up, fork and exit.
#include <unistd.h>

#include <atomic>
#include <cstdlib>

#include "api/export.h"
#include "api/host/children.h"
#include "api/host/endings.h"
#include "api/instance.h"
#include "api/replace.h"
#include "os/loader/dynamic_symbols.h"
#include "os/memory/pages.h"
#include "os/process/lineage.h"
#include "os/process/process.h"
#include "os/sandbox/filters.h"
#include "os/signals/dispositions.h"
#include "report/report.h"
#include "trace/trace.h"

extern "C" {
int __cxa_atexit(void (*function)(void*), void* argument, void* module);
int __cxa_at_quick_exit(void (*function)(void*), void* module);
void _IO_list_lock();
void _IO_list_unlock();
void _IO_list_resetlock();
}

namespace junkyard::api {
namespace {

using ForkHandler = void (*)();
using RegisterForkHandlers = int (*)(ForkHandler, ForkHandler, ForkHandler, void*);

constinit thread_local bool closed_for_fork = false;
constinit thread_local bool becoming_daemon = false;

// After the handlers fork takes stdio's list, whose holder may be waiting for a thread that needs
// to allocate. So that lock comes first, as it does for glibc's own allocator.
void before_fork() {
  check_before_fork();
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
  os::claim_process();
  // A child inherits neither locked memory nor the rights of a namespace's first process.
  os::set_locked_memory_limit(SIZE_MAX);
  reset_endings_in_child();
  os::refresh_stand_ins();
  report::after_fork_in_child();
  trace::after_fork_in_child();
  if (!closed_for_fork) return;
  const os::SignalsBlocked blocked;
  allocator().threads().open_in_child(*current_thread, becoming_daemon);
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
  // A vfork child shares the count of findings, but they are not its own.
  const bool replaced =
      settings().exit_code >= 0 && report::finding_count() != 0 && os::is_claimed_process();
  return replaced ? settings().exit_code : status;
}

void at_exit(void* /*argument*/) {
  check_at_exit();
  // glibc lets a handler call exit: the rest run, streams are flushed, and this status counts.
  if (const int status = exit_status(-1); status >= 0) exit(status);
}

void at_quick_exit(void* /*argument*/) {
  check_at_immediate_exit("quick_exit");
  if (const int status = exit_status(-1); status >= 0) os::end_process(status);
}

[[gnu::constructor]] void on_load() {
  os::claim_process();
  // From here on we see every filter that this thread installs.
  os::set_thread_filters(os::thread_filters() & os::listed_filters());
  start();
  if (!settings().follow_exec) leave_children_alone();
  register_our_fork_handlers();
  // Registered before the loader's own handler and for no module, it runs after every destructor.
  __cxa_atexit(at_exit, nullptr, nullptr);
  __cxa_at_quick_exit(at_quick_exit, nullptr);
}

}  // namespace

JUNKYARD_EXPORT int __register_atfork(ForkHandler before, ForkHandler in_parent,
                                      ForkHandler in_child, void* module) {
  return register_our_fork_handlers()(before, in_parent, in_child, module);
}

// libc ends the parent without a check, so the child answers for its blocks.
JUNKYARD_REPLACE(int, daemon, (int keep_directory, int keep_descriptors)) {
  becoming_daemon = true;
  const int result = JUNKYARD_NEXT(daemon)(keep_directory, keep_descriptors);
  becoming_daemon = false;
  return result;
}

JUNKYARD_EXPORT void _exit(int status) {
  check_at_immediate_exit("_exit");
  os::end_process(exit_status(status));
}

JUNKYARD_ALIAS(_Exit, _exit);

}  // namespace junkyard::api
