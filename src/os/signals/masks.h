#pragma once

#include <cstdint>

// Signal masks and dispositions, as the kernel has them.
namespace junkyard::os {

// A disposition as the kernel keeps it.
struct KernelAction {
  static constexpr uintptr_t kDefault = 0;
  static constexpr uintptr_t kIgnore = 1;

  uintptr_t handler = kDefault;
  uint64_t flags = 0;
  uintptr_t restorer = 0;
  uint64_t mask = 0;

  bool has_handler() const { return handler != kDefault && handler != kIgnore; }
  bool operator==(const KernelAction&) const = default;
};

bool exchange_action(int signal, const KernelAction* action, KernelAction* previous);

inline constexpr uint64_t kAllSignals = UINT64_MAX;

// glibc spreads setuid among threads with this signal, and lets no program block or handle it.
inline constexpr int kSetIdSignal = 33;

constexpr uint64_t signal_bit(int signal) {
  return uint64_t{1} << (signal - 1);
}

// The rest is about the calling thread.
bool is_blocked(int signal);
uint64_t pending_signals();
// Takes away one of these, if any is pending.
void discard_pending(uint64_t signals);
// Returns the mask as it was.
uint64_t block_signals(uint64_t signals);
void unblock_signals(uint64_t signals);

// Keeps every signal handler off this thread.
class SignalsBlocked {
 public:
  explicit SignalsBlocked(uint64_t signals = kAllSignals) : previous_(block_signals(signals)) {}
  ~SignalsBlocked();
  SignalsBlocked(const SignalsBlocked&) = delete;
  SignalsBlocked& operator=(const SignalsBlocked&) = delete;

 private:
  uint64_t previous_;
};

// The same, but it spares the usual requests to terminate while they have no handler. So Ctrl-C
// still ends a process that is stuck on its output.
class HandlersBlocked : SignalsBlocked {
 public:
  HandlersBlocked();
  ~HandlersBlocked();
  HandlersBlocked(const HandlersBlocked&) = delete;
  HandlersBlocked& operator=(const HandlersBlocked&) = delete;

  // Whether the calling thread is inside such a scope.
  static bool in_force();
};

}  // namespace junkyard::os
