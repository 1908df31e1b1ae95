#pragma once

#include <ucontext.h>

#include <csignal>

// Sees SIGSEGV and SIGBUS before the host does, without the host being able to tell.
//
// The kernel keeps the host's own mask and flags, and only the handler is swapped for a stand-in
// that remembers it. So there is no copy of the dispositions to lock, or to be spoilt by a vfork
// child. SIG_IGN is left alone, because a stand-in would not survive exec.
namespace junkyard::os {

using SignalHandler = void (*)(int);

// Returns true if it has dealt with the signal; otherwise the host's handler gets it. It must deal
// with a signal for which the host has none.
using FaultWatcher = bool (*)(const siginfo_t& info, const ucontext_t& context, bool host_handles);

inline bool is_fault_signal(int signal) {
  return signal == SIGSEGV || signal == SIGBUS;
}

void watch_faults(FaultWatcher watcher);
bool watching_faults();

// Call after the host has set a disposition.
void disposition_changed(int signal);
// These remove our stand-in from a disposition before the host sees it.
SignalHandler hide_stand_in(SignalHandler handler);
void hide_stand_in(struct sigaction& action);

// Makes the signal that is being handled end the process as soon as its handler returns, so that a
// core file shows the interrupted instruction.
void die_on_return(const siginfo_t& info);

}  // namespace junkyard::os
