#include "os/signals/masks.h"

#include <cerrno>
#include <csignal>
#include <ctime>
#include <initializer_list>

#include "os/signals/dispositions.h"
#include "os/signals/signal_stack.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

constinit thread_local int open_scopes = 0;
// Signals that we have caused, and that a sandbox did not let us discard. They stay blocked.
constinit thread_local uint64_t undeliverable = 0;

uint64_t all_but_unhandled_requests() {
  uint64_t signals = kAllSignals;
  for (const int signal : {SIGHUP, SIGINT, SIGQUIT, SIGALRM, SIGTERM}) {
    KernelAction action;
    if (!exchange_action(signal, nullptr, &action)) continue;
    // Once we have moved to a stack of our own, a stand-in would overwrite the signal stack.
    if (action.handler == KernelAction::kDefault ||
        (stands_in_for_default(action) && !on_signal_stack())) {
      signals &= ~signal_bit(signal);
    }
  }
  return signals;
}

}  // namespace

bool exchange_action(int signal, const KernelAction* action, KernelAction* previous) {
  return system_call(SYS_rt_sigaction, signal, action, previous, sizeof(uint64_t)) == 0;
}

bool is_blocked(int signal) {
  return (block_signals(0) & signal_bit(signal)) != 0;
}

uint64_t pending_signals() {
  uint64_t pending = 0;
  system_call(SYS_rt_sigpending, &pending, sizeof pending);
  return pending;
}

void discard_pending(uint64_t signals) {
  const timespec at_once{};
  if (system_call(SYS_rt_sigtimedwait, &signals, nullptr, &at_once, sizeof signals) == -EPERM) {
    undeliverable |= signals;
  }
}

uint64_t block_signals(uint64_t signals) {
  uint64_t previous = 0;
  system_call(SYS_rt_sigprocmask, SIG_BLOCK, &signals, &previous, sizeof signals);
  return previous;
}

void unblock_signals(uint64_t signals) {
  system_call(SYS_rt_sigprocmask, SIG_UNBLOCK, &signals, nullptr, sizeof signals);
}

SignalsBlocked::~SignalsBlocked() {
  previous_ |= undeliverable;
  system_call(SYS_rt_sigprocmask, SIG_SETMASK, &previous_, nullptr, sizeof previous_);
}

HandlersBlocked::HandlersBlocked() : SignalsBlocked(all_but_unhandled_requests()) {
  ++open_scopes;
}

HandlersBlocked::~HandlersBlocked() {
  --open_scopes;
}

bool HandlersBlocked::in_force() {
  return open_scopes != 0;
}

}  // namespace junkyard::os
