#include "os/signals/sending.h"

#include <array>
#include <atomic>
#include <csignal>
#include <cstdint>
#include <ctime>

#include "os/process/process.h"
#include "os/sandbox/sandbox.h"
#include "os/signals/masks.h"

namespace junkyard::os {
namespace {

// For each signal, one more than the id of the timer that sends it, or 0.
constinit std::array<std::atomic<int>, NSIG> timers{};

}  // namespace

void raise_signal(int signal) {
  system_call(SYS_tgkill, process_id(), thread_id(), signal);
}

bool send_signal_later(int signal, long microseconds) {
  std::atomic<int>& timer = timers[signal];
  if (timer == 0) {
    sigevent event{};
    event.sigev_notify = SIGEV_SIGNAL;
    event.sigev_signo = signal;
    int created = 0;
    if (system_call(SYS_timer_create, CLOCK_MONOTONIC, &event, &created) != 0) return false;
    timer = created + 1;
  }
  const itimerspec once{{}, {microseconds / 1'000'000, microseconds % 1'000'000 * 1000}};
  return system_call(SYS_timer_settime, timer.load() - 1, 0, &once, nullptr) == 0;
}

void forget_signal_timer() {
  for (std::atomic<int>& timer : timers) timer = 0;
}

bool can_die_of(int signal) {
  const pid_t process = process_id();
  const KernelAction action;
  const uint64_t mask = 0;
  // The kernel drops a signal that the first process of a pid namespace does not handle.
  return process != 1 && sandbox_allows(SYS_getpid) && sandbox_allows(SYS_rt_sigreturn) &&
         sandbox_allows(SYS_rt_sigaction, signal, &action, nullptr, sizeof mask) &&
         sandbox_allows(SYS_rt_sigprocmask, SIG_UNBLOCK, &mask, nullptr, sizeof mask) &&
         sandbox_allows(SYS_tgkill, process, process, signal);
}

void die_of(int signal) {
  block_signals(kAllSignals);
  const KernelAction by_default;
  exchange_action(signal, &by_default, nullptr);
  raise_signal(signal);
  unblock_signals(signal_bit(signal));
  // Only a debugger that withholds the signal gets us here. A shell would show the same status.
  end_process(128 + signal);
}

}  // namespace junkyard::os
