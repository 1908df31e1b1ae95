#include "api/instance.h"

#include <algorithm>
#include <new>
#include <utility>

#include "api/host/crash.h"
#include "api/host/other_allocators.h"
#include "api/libc/checked.h"
#include "api/watching.h"
#include "heap/sanity.h"
#include "os/memory/pages.h"
#include "os/signals/masks.h"
#include "report/report.h"
#include "watch/watch.h"

// A program's own definition takes the place of this one.
char* malloc_options = nullptr;

namespace junkyard::api {

constinit heap::Directory directory;
constinit Options options;
constinit thread_local checks::Thread* current_thread = nullptr;
constinit std::atomic<const char*> applied_program_flags = nullptr;
constinit AllocatorStorage allocator_storage{};

namespace {

constinit os::Lock start_lock;
constinit std::atomic<bool> started = false;
constinit std::atomic<bool> constructed = false;

// Well below the libraries, where the kernel maps nothing unasked, so that the heap can grow in one
// piece and as randomly placed as they are.
uintptr_t heap_base() {
  const uintptr_t library = address_of(&directory);
  return round_down(library - std::min(library / 4, 1024 * kGiB), 2 * kMiB);
}

[[noreturn]] void cannot_start() {
  report::fatal("malloc", "mmap(2) failed, check limits");
}

void update_wrappers() {
  const bool serving = role() == Role::kServing;
  unchecked_mask = serving && settings().check_bounds ? 0 : ~uintptr_t{0};
  if (!serving) return;
  update_crash_reports();
  update_watching();
}

void reconfigure_allocator() {
  if (watch::any_chosen()) allocator().use_trip_bytes();
  allocator().reconfigure();
}

// Signals are blocked.
checks::Thread* adopt_first_thread() {
  const os::Locked locked(start_lock);
  if (constructed) return allocator().threads().adopt(allocator().heap());
  heap::set_failure_handler(
      [](const char* function, const char* message) { report::fatal(function, message); });
  const uintptr_t base = heap_base();
  new (&allocator_storage) checks::Allocator({directory, settings(), os::page_size()}, base);
  reconfigure_allocator();
  checks::Thread* thread = allocator().threads().adopt(allocator().heap());
  if (!directory.prepare({base, base + 1})) thread = nullptr;
  constructed = true;
  return thread;
}

}  // namespace

bool allocator_exists() {
  return constructed;
}

void start() {
  if (started.load(std::memory_order_acquire)) return;
  const os::SignalsBlocked blocked;
  const os::Locked locked(start_lock);
  if (started) return;
  bool reporting = false;
  const auto start_reporting = [&] {
    if (!std::exchange(reporting, true)) report::start(settings());
  };
  options.load([&](const OptionProblem& problem) {
    start_reporting();
    report::option_problem("malloc", problem);
  });
  start_reporting();
  announce_role();
  update_wrappers();
  started = true;
}

checks::Thread* this_thread() {
  if (current_thread != nullptr) return current_thread;
  start();
  const bool first = !constructed;
  {
    const os::SignalsBlocked blocked;
    if (current_thread != nullptr) return current_thread;  // A handler came first.
    current_thread = first ? adopt_first_thread() : allocator().threads().adopt(allocator().heap());
  }
  if (first && current_thread == nullptr) cannot_start();
  return current_thread;
}

void change_settings(FunctionRef<void()> change) {
  checks::Thread* self = this_thread();
  if (self == nullptr) return;
  const checks::Pause pause(allocator().threads(), *self);
  change();
  update_wrappers();
  reconfigure_allocator();
  if (pause.alone()) allocator().resize_caches();
}

void finish_reports() {
  if (settings().count_blocks && constructed)
    report::list_block_count(allocator().sites().blocks());
  report::finish();
}

void apply_program_flags(const char* function) {
  change_settings([&] {
    const char* flags = malloc_options;
    if (flags == applied_program_flags) return;
    options.set_program_flags(
        flags, [&](const OptionProblem& problem) { report::option_problem(function, problem); });
    applied_program_flags = flags;
  });
}

}  // namespace junkyard::api
