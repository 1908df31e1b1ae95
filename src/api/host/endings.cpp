#include "api/host/endings.h"

#include <atomic>
#include <csignal>
#include <utility>

#include "api/host/leak_signal.h"
#include "api/host/other_allocators.h"
#include "api/instance.h"
#include "checks/leaks/leaks.h"
#include "os/loader/dynamic_symbols.h"
#include "os/loader/modules.h"
#include "os/memory/table.h"
#include "os/process/lineage.h"
#include "os/process/process.h"
#include "os/signals/dispositions.h"
#include "os/signals/fault.h"
#include "os/signals/masks.h"
#include "os/signals/sending.h"
#include "os/signals/signal_stack.h"
#include "os/threads/lock.h"
#include "os/threads/other_stack.h"
#include "trace/trace.h"

namespace junkyard::api {
namespace {

constexpr uint64_t kMillisecond = 1'000'000;
// How long a fatal signal is put off for a call into the allocator, and for a report.
constexpr uint64_t kPatienceWithAllocator = 1000 * kMillisecond;
constexpr uint64_t kPatienceWithOutput = 30'000 * kMillisecond;
constexpr long kShortDelayMicroseconds = 50;
constexpr long kLongDelayMicroseconds = 2000;

constinit std::atomic<bool> checks_every_ending = false;
// The first thread to end the process makes the checks. Any other waits for this lock.
constinit os::Lock ending_lock;
constinit bool ending_checked = false;
constinit thread_local bool ending_here = false;

// The signal that the process will die of, and the time when it arrived.
constinit std::atomic<int> fatal_signal = 0;
constinit std::atomic<uint64_t> signal_time = 0;

constinit std::atomic<uint64_t> next_check_before_fork = 0;

checks::Thread* checking_thread() {
  return allocator_exists() ? this_thread() : nullptr;
}

void check_heap_and_leaks(const checks::LeakSearch& ending) {
  checks::Thread* self = checking_thread();
  if (self == nullptr) return;
  if (!self->inside && malloc_options != applied_program_flags) apply_program_flags("exit");
  check_heap(*self, ending.function);
  // A vfork child would not see the threads that share its memory.
  if (settings().find_leaks && os::is_claimed_process()) {
    checks::report_leaks(allocator(), *self, settings(), ending);
  }
}

// Runs `check`, unless the process has had its last check. A report may abort, and the host's
// SIGABRT handler may then call _exit.
void end_once(FunctionRef<void()> check) {
  if (!std::exchange(ending_here, true)) {
    const os::Locked locked(ending_lock);
    if (!std::exchange(ending_checked, true)) check();
    ending_here = false;
  }
  if (fatal_signal != 0) os::die_of(fatal_signal);
}

std::string_view name_of(int signal) {
  if (signal == SIGTERM) return "SIGTERM";
  return signal == SIGINT ? "SIGINT" : "SIGHUP";
}

// True for raise() in a handler that has interrupted the allocator. The program must not go on.
bool raised_just_now(const siginfo_t& info, const ucontext_t& context) {
  return (info.si_code == SI_USER || info.si_code == SI_TKILL) && info.si_pid == os::process_id() &&
         !os::own_module().range.contains(os::instruction_pointer(context));
}

void check_and_die(const ucontext_t& context) {
  // Should the output get stuck, the signal has to come again and reach this thread.
  os::send_signal_later(fatal_signal, kLongDelayMicroseconds);
  os::block_signals(os::kAllSignals & ~os::signal_bit(os::kSetIdSignal));
  end_once([&] {
    with_roomy_stack([&] {
      if (os::disable_signal_stack()) os::unblock_signals(os::signal_bit(fatal_signal));
      check_heap_and_leaks({.function = name_of(fatal_signal), .interrupted = &context});
      finish_reports();
    });
  });
}

// The heap cannot be checked in the middle of a call or a report. The thread then goes on for a
// moment, and a timer repeats the signal, as if it had been sent that much later.
bool on_termination(const siginfo_t& info, ucontext_t& context, bool host_handles) {
  if (host_handles) return false;
  if (!os::is_claimed_process()) {
    // A raw clone can make a child the first process of a namespace, which ignores such signals.
    if (os::process_id() == 1) return true;
    check_at_immediate_exit(name_of(info.si_signo).data());
    os::die_of(info.si_signo);
  }
  const uint64_t now = os::monotonic_nanoseconds();
  uint64_t first_time = 0;
  if (signal_time.compare_exchange_strong(first_time, now)) first_time = now;
  int signal = 0;
  if (fatal_signal.compare_exchange_strong(signal, info.si_signo)) signal = info.si_signo;

  const bool reporting = os::HandlersBlocked::in_force();
  if (reporting && now > first_time + kPatienceWithOutput) os::die_of(signal);
  if (ending_here) {
    os::send_signal_later(signal, kLongDelayMicroseconds);
    return true;
  }
  const bool can_wait = is_using_the_heap(current_thread) && !raised_just_now(info, context) &&
                        now < first_time + kPatienceWithAllocator;
  const long delay = reporting ? kLongDelayMicroseconds : kShortDelayMicroseconds;
  if ((reporting || can_wait) && os::send_signal_later(signal, delay)) return true;
  if (!reporting) check_and_die(context);
  os::die_of(signal);
}

}  // namespace

void check_heap(checks::Thread& self, std::string_view function) {
  if (allocator().code_path() != checks::CodePath::kPlain) {
    allocator().check_heap(self, function, {});
  }
}

void with_roomy_stack(FunctionRef<void()> work) {
  const os::Table<char> stack(128 * kKiB);
  stack ? os::call_on_stack(stack, work) : work();
}

bool is_using_the_heap(const checks::Thread* thread) {
  return thread != nullptr && (thread->inside || allocator().threads().closed_by(*thread));
}

void update_ending_checks() {
  watch_leak_signal();
  const Settings& now = settings();
  const bool wanted =
      now.find_leaks || now.json_directory != nullptr || now.channel_path != nullptr;
  if (!wanted || checks_every_ending.exchange(true)) return;
  os::watch_for_copies();
  for (const int signal : {SIGHUP, SIGINT, SIGTERM}) {
    os::watch_signal(signal, on_termination, os::Watch::kIfFatal);
  }
}

void check_at_exit() {
  const auto check = [] {
    check_heap_and_leaks({.function = "exit", .entered_through = os::find_next_symbol("exit")});
    trace::finish();
    announce_role_at_exit();
    finish_reports();
  };
  // The child of vfork must leave the state of its parent's ending alone.
  os::is_claimed_process() ? end_once(check) : check();
}

void check_at_immediate_exit(const char* function) {
  if (!checks_every_ending) return;
  // Another thread may have been inside the allocator when a raw clone copied the memory.
  const bool own = os::is_claimed_process();
  if (!own && !(os::in_copied_memory() && os::single_threaded())) return;
  const os::HandlersBlocked blocked;
  if (!own) return with_roomy_stack([&] { check_heap_and_leaks({.function = function}); });
  end_once([&] {
    with_roomy_stack([&] {
      check_heap_and_leaks({.function = function});
      finish_reports();
    });
  });
}

void die_if_signalled() {
  if (fatal_signal == 0 || !os::is_claimed_process()) return;
  check_at_immediate_exit(name_of(fatal_signal).data());
  os::die_of(fatal_signal);
}

void check_before_fork() {
  checks::Thread* self = checks_every_ending ? checking_thread() : nullptr;
  if (self == nullptr || self->inside) return;
  const uint64_t start = os::monotonic_nanoseconds();
  if (start < next_check_before_fork) return;
  check_heap(*self, "fork");
  // A large heap that forks often spends at most a twentieth of its time here.
  const uint64_t spent = os::monotonic_nanoseconds() - start;
  if (spent > kMillisecond) next_check_before_fork = start + 20 * spent;
}

void reset_endings_in_child() {
  ending_lock.reset();
  ending_checked = ending_here = false;
  fatal_signal = 0;
  signal_time = 0;
  os::forget_signal_timer();
  reset_leak_signal_in_child();
}

}  // namespace junkyard::api
