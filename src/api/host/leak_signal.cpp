#include "api/host/leak_signal.h"

#include <atomic>
#include <csignal>

#include "api/host/endings.h"
#include "api/instance.h"
#include "checks/leaks/leaks.h"
#include "options/key_syntax.h"
#include "os/process/lineage.h"
#include "os/signals/dispositions.h"
#include "os/signals/masks.h"
#include "os/signals/sending.h"
#include "os/threads/sleeping_call.h"
#include "report/report.h"

namespace junkyard::api {
namespace {

constexpr long kRetryMicroseconds = 200;

constinit std::atomic<bool> check_under_way = false;
constinit std::atomic<bool> retry_is_due = false;
constinit std::atomic<size_t> checks_started = 0;

void check_on_signal(const ucontext_t& context) {
  const os::HandlersBlocked blocked;
  checks::Thread* self = this_thread();
  if (self == nullptr) return;
  with_roomy_stack([&] {
    FixedText<16> name;
    SignalSyntax::show(settings().leak_signal, name);
    check_heap(*self, name.view());
    checks::report_leaks(
        allocator(), *self, settings(),
        {.function = name.view(), .interrupted = &context, .signal_check = ++checks_started});
  });
}

// The heap cannot be checked in the middle of a call, a report or another check. A timer then
// repeats the signal. The program's own handler gets the signal too, but not the repeats.
bool on_leak_signal(const siginfo_t& info, ucontext_t& context, bool host_handles) {
  const bool is_repeat = info.si_code == SI_TIMER && retry_is_due.exchange(false);
  if (!allocator_exists() || !os::is_claimed_process()) return !host_handles;
  if (is_using_the_heap(current_thread) || os::HandlersBlocked::in_force() ||
      check_under_way.exchange(true)) {
    retry_is_due = true;
    os::send_signal_later(info.si_signo,
                          check_under_way ? 100 * kRetryMicroseconds : kRetryMicroseconds);
  } else {
    check_on_signal(context);
    check_under_way = false;
  }
  if (host_handles && !is_repeat) return false;
  // A program that does not expect the signal must not see its sleep cut short.
  os::SleepingCall().repeat_if_failed(context);
  return true;
}

}  // namespace

void watch_leak_signal() {
  const int signal = settings().leak_signal;
  if (signal < 0 || os::is_watched(signal)) return;
  os::KernelAction action;
  if (!os::exchange_action(signal, nullptr, &action)) return;
  if (action.handler == os::KernelAction::kIgnore) {
    report::notice("leak_signal has no effect while the program ignores that signal");
  } else if (action.handler == os::KernelAction::kDefault) {
    // Our handler takes over these flags, and should not make calls such as read() fail.
    action.flags |= SA_RESTART;
    os::exchange_action(signal, &action, nullptr);
  }
  os::watch_signal(signal, on_leak_signal);
}

void reset_leak_signal_in_child() {
  check_under_way = false;
  retry_is_due = false;
}

}  // namespace junkyard::api
