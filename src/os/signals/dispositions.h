#pragma once

#include <ucontext.h>

#include <csignal>
#include <cstdint>

#include "base/function_ref.h"
#include "os/signals/masks.h"

// Sees chosen signals before the host does, without the host being able to tell.
//
// The kernel keeps the host's own mask and flags, and only the handler is swapped for a stand-in
// that remembers it. So there is no copy of the dispositions to lock, or to be spoilt by a vfork
// child. SIG_IGN is left alone, because a stand-in would not survive exec.
namespace junkyard::os {

using SignalHandler = void (*)(int);

// Returns true if it has dealt with the signal; otherwise the host's handler gets it. It must deal
// with a signal for which the host has none.
// It may change the context.
using SignalWatcher = bool (*)(const siginfo_t& info, ucontext_t& context, bool host_handles);

enum class Watch : uint8_t {
  kAlways,
  kIfFatal,  // Only while the signal would end the process, or has a handler that runs only once.
};

// A signal has one watcher, for good.
void watch_signal(int signal, SignalWatcher watcher, Watch when = Watch::kAlways);
bool is_watched(int signal);
inline bool watching_faults() {
  return is_watched(SIGSEGV);
}
// Call when the answer of can_die_of may have changed.
void refresh_stand_ins();
bool stands_in_for_default(const KernelAction& action);

// Surrounds the handling of any signal that interrupts certain code, or whose handler could send
// the thread there.
struct Interposer {
  bool (*applies)(const ucontext_t& context);
  // `handle` consults the watcher and runs the host's handler. It returns false if there was no
  // handler to run.
  void (*surround)(siginfo_t& info, ucontext_t& context, FunctionRef<bool()> handle);
};
// From now on, every handler of the host has a stand-in. `interposer` stays alive.
void interpose_on_signals(const Interposer& interposer);
bool may_have_stand_in(int signal);

// Call after the host has set a disposition.
void disposition_changed(int signal);
// These remove our stand-in from a disposition before the host sees it.
SignalHandler hide_stand_in(SignalHandler handler);
void hide_stand_in(struct sigaction& action);

// Makes the signal that is being handled end the process as soon as its handler returns, so that a
// core file shows the interrupted instruction.
void die_on_return(const siginfo_t& info);

}  // namespace junkyard::os
