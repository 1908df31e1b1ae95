#include "os/signals/dispositions.h"

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include "base/bits.h"
#include "os/memory/peek.h"
#include "os/process/process.h"
#include "os/sandbox/sandbox.h"
#include "os/signals/masks.h"
#include "os/signals/sending.h"
#include "os/system_call.h"

#if defined(__x86_64__)
// The kernel returns from a handler through the action's restorer, and the action that a process
// starts with has none. Debuggers and unwinders know a signal frame by this name and these bytes.
extern "C" void restore_rt() asm("__restore_rt");
asm(R"(
  .pushsection .text
  nop
  .type __restore_rt, @function
__restore_rt:
  movq $15, %rax
  syscall
  .size __restore_rt, . - __restore_rt
  .popsection
)");
#endif

namespace junkyard::os {
namespace {

using FullHandler = void (*)(int, siginfo_t*, void*);

constexpr uintptr_t kDefault = KernelAction::kDefault;
constexpr uintptr_t kIgnore = KernelAction::kIgnore;
constexpr uint32_t kHasRestorer = 0x04000000;

// What a stand-in remembers of the host's action.
struct Original {
  uint64_t handler : 59;
  uint64_t in_use : 1;
  uint64_t one_shot : 1;
  uint64_t added_siginfo : 1;
  uint64_t added_onstack : 1;
  uint64_t added_restorer : 1;

  bool operator==(const Original&) const = default;
  uint32_t added_flags() const {
    return (added_siginfo != 0 ? SA_SIGINFO : 0) | (added_onstack != 0 ? SA_ONSTACK : 0) |
           (added_restorer != 0 ? kHasRestorer : 0);
  }
};

// An entry never changes once it is in use. A host with more handlers than this has the later ones
// to itself.
constexpr size_t kStandIns = 64;
constexpr size_t kKeptForWatchers = 24;
constinit std::array<std::atomic<Original>, kStandIns> originals{};

struct Watched {
  std::atomic<SignalWatcher> watcher;
  std::atomic<Watch> when;
};

constinit std::array<Watched, NSIG> watched{};
constinit std::atomic<const Interposer*> current_interposer = nullptr;

void bring_up_to_date(int signal, uint32_t stale_flags);

// Returns the host's handler if that is to run.
[[gnu::noinline]] FullHandler consult_watcher(int signal, siginfo_t* info, void* context,
                                              size_t index) {
  const Original original = originals[index];
  const bool host_handles = original.handler != kDefault;
  // The kernel has just reset the handler, but not the flags.
  if (original.one_shot != 0) bring_up_to_date(signal, original.added_flags());

  // A host that got past libc to a stand-in may chain to it with any arguments.
  const bool informed = info != nullptr && context != nullptr && info->si_signo == signal;
  if (informed && is_watched(signal) &&
      watched[signal].watcher.load()(*info, *static_cast<ucontext_t*>(context), host_handles)) {
    return nullptr;
  }
  if (!host_handles) {
    siginfo_t bare{};
    bare.si_signo = signal;
    die_on_return(informed ? *info : bare);
  }
  return reinterpret_cast<FullHandler>(uintptr_t{original.handler});
}

// Handles the signal and returns null if the interposer applies. Otherwise as consult_watcher.
[[gnu::noinline]] FullHandler consult_interposer(int signal, siginfo_t* info, void* context,
                                                 size_t index) {
  const Interposer* interposer = current_interposer;
  const bool informed =
      interposer != nullptr && info != nullptr && context != nullptr && info->si_signo == signal;
  // A handler that is given the context may also move it into the interposer's code.
  const Original original = originals[index];
  const bool sees_context = original.handler != kDefault && original.added_siginfo == 0;
  if (!informed || !(sees_context || interposer->applies(*static_cast<ucontext_t*>(context)))) {
    return consult_watcher(signal, info, context, index);
  }
  interposer->surround(*info, *static_cast<ucontext_t*>(context), [&] {
    const FullHandler host = consult_watcher(signal, info, context, index);
    if (host != nullptr) host(signal, info, context);
    return host != nullptr;
  });
  return nullptr;
}

// It ends in a jump, so the host's handler finds the stack as the kernel left it.
template <size_t Index>
void stand_in(int signal, siginfo_t* info, void* context) {
  const FullHandler host = consult_interposer(signal, info, context, Index);
  if (host != nullptr) host(signal, info, context);
}

template <size_t... Indices>
constexpr std::array<FullHandler, kStandIns> list_stand_ins(std::index_sequence<Indices...>) {
  return {stand_in<Indices>...};
}

uintptr_t stand_in_address(size_t index) {
  static constexpr auto kList = list_stand_ins(std::make_index_sequence<kStandIns>());
  return reinterpret_cast<uintptr_t>(kList[index]);
}

std::optional<Original> original_behind(uintptr_t handler) {
  for (size_t index = 0; index < kStandIns && originals[index].load().in_use != 0; ++index) {
    if (stand_in_address(index) == handler) return originals[index].load();
  }
  return std::nullopt;
}

KernelAction without_stand_in(KernelAction action) {
  if (const auto original = original_behind(action.handler)) {
    action.handler = original->handler;
    action.flags &= ~uint64_t{original->added_flags()};
    if (original->added_restorer != 0) action.restorer = 0;
  }
  return action;
}

bool needs_stand_in(int signal, const KernelAction& action) {
  // Without a handler, the interposer still has a say in what a core file shows.
  if (current_interposer != nullptr &&
      (action.has_handler() || signal == SIGFPE || signal == SIGILL))
    return true;
  if (!is_watched(signal)) return false;
  if (watched[signal].when == Watch::kAlways) return true;
  return (action.handler == kDefault || (action.flags & SA_RESETHAND) != 0) && can_die_of(signal);
}

KernelAction with_stand_in(int signal, KernelAction action) {
  Original original{};
  original.handler = action.handler;
  if (action.handler == kIgnore || original.handler != action.handler) return action;
  original.in_use = true;
  original.one_shot = (action.flags & SA_RESETHAND) != 0;
  original.added_siginfo = (action.flags & SA_SIGINFO) == 0;
  original.added_onstack = action.handler == kDefault && (action.flags & SA_ONSTACK) == 0;
#if defined(__x86_64__)
  original.added_restorer = (action.flags & kHasRestorer) == 0;
#endif

  const size_t available = is_watched(signal) ? kStandIns : kStandIns - kKeptForWatchers;
  for (size_t index = 0; index < available; ++index) {
    Original found{};
    if (!originals[index].compare_exchange_strong(found, original) && found != original) continue;
    action.handler = stand_in_address(index);
    action.flags |= original.added_flags();
#if defined(__x86_64__)
    if (original.added_restorer != 0) action.restorer = reinterpret_cast<uintptr_t>(restore_rt);
#endif
    break;
  }
  return action;
}

void bring_up_to_date(int signal, uint32_t stale_flags) {
  KernelAction in_kernel;
  if (!exchange_action(signal, nullptr, &in_kernel)) return;
  KernelAction hosts = without_stand_in(in_kernel);
  if (in_kernel.handler == kDefault) hosts.flags &= ~uint64_t{stale_flags};
  for (;;) {
    const KernelAction wanted =
        needs_stand_in(signal, hosts) ? with_stand_in(signal, hosts) : hosts;
    KernelAction replaced;
    if (wanted == in_kernel || !exchange_action(signal, &wanted, &replaced)) return;
    if (replaced == in_kernel) return;
    // Another thread got in between, and its choice is the newer one.
    hosts = without_stand_in(replaced);
    in_kernel = wanted;
  }
}

// That is the best way to die, since emulators take a forged fault for one of their own. But the
// report may have mapped something at the address.
bool will_fault_again(const siginfo_t& info) {
  const bool page_fault = info.si_signo == SIGBUS
                              ? info.si_code == BUS_ADRERR
                              : info.si_code == SEGV_MAPERR || info.si_code == SEGV_ACCERR;
  return page_fault && (info.si_signo == SIGSEGV || info.si_signo == SIGBUS) &&
         !readable(address_of(info.si_addr));
}

// The kernel ends a process that faults while the signal is blocked, and that needs no system call.
void fault_now() {
  char* const volatile nowhere = nullptr;
  *static_cast<volatile char*>(nowhere) = 0;  // NOLINT(clang-analyzer-core.NullDereference)
}

}  // namespace

void watch_signal(int signal, SignalWatcher watcher, Watch when) {
  watched[signal].when = when;
  watched[signal].watcher = watcher;
  bring_up_to_date(signal, 0);
}

bool is_watched(int signal) {
  return signal > 0 && signal < NSIG && watched[signal].watcher.load() != nullptr;
}

void interpose_on_signals(const Interposer& interposer) {
  if (current_interposer.exchange(&interposer) != nullptr) return;
  for (int signal = 1; signal < NSIG; ++signal) disposition_changed(signal);
}

bool may_have_stand_in(int signal) {
  // glibc keeps these two for itself.
  const bool internal = signal == __SIGRTMIN || signal == __SIGRTMIN + 1;
  return is_watched(signal) ||
         (current_interposer != nullptr && signal > 0 && signal < NSIG && !internal);
}

void refresh_stand_ins() {
  for (int signal = 1; signal < NSIG; ++signal) {
    if (watched[signal].when == Watch::kIfFatal) disposition_changed(signal);
  }
}

bool stands_in_for_default(const KernelAction& action) {
  const auto original = original_behind(action.handler);
  return original && original->handler == kDefault;
}

void disposition_changed(int signal) {
  if (may_have_stand_in(signal)) bring_up_to_date(signal, 0);
}

SignalHandler hide_stand_in(SignalHandler handler) {
  const auto original = original_behind(reinterpret_cast<uintptr_t>(handler));
  return original ? reinterpret_cast<SignalHandler>(uintptr_t{original->handler}) : handler;
}

void hide_stand_in(struct sigaction& action) {
  const auto original = original_behind(reinterpret_cast<uintptr_t>(action.sa_handler));
  if (!original) return;
  action.sa_handler = hide_stand_in(action.sa_handler);
  action.sa_flags &= ~static_cast<int>(original->added_flags());
  if (original->added_restorer != 0) action.sa_restorer = nullptr;
}

void die_on_return(const siginfo_t& info) {
  const int signal = info.si_signo;
  // Returning restores the mask. Until then the signal has to wait, even under SA_NODEFER.
  block_signals(kAllSignals);
  const KernelAction by_default;
  if (!exchange_action(signal, &by_default, nullptr) || !sandbox_allows(SYS_rt_sigreturn))
    fault_now();
  // An interposer may have moved the context to an instruction that must not run.
  if (current_interposer == nullptr && will_fault_again(info)) return;
  if (system_call(SYS_rt_tgsigqueueinfo, process_id(), thread_id(), signal, &info) != 0) {
    raise_signal(signal);
  }
}

}  // namespace junkyard::os
