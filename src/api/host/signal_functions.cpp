// Keeps our watch on signals in place, and out of the host's sight.
#include <pthread.h>

#include <csignal>

#include "api/instance.h"
#include "api/replace.h"
#include "os/process/process.h"
#include "os/sandbox/filters.h"
#include "os/signals/dispositions.h"
#include "os/signals/masks.h"
#include "os/signals/sending.h"
#include "os/signals/signal_stack.h"

namespace junkyard::api {
namespace {

using os::SignalHandler;

int after_sigaction(int result, int signal, const struct sigaction* action,
                    struct sigaction* previous) {
  if (result != 0 || !os::may_have_stand_in(signal)) return result;
  if (previous != nullptr) os::hide_stand_in(*previous);
  if (action != nullptr) os::disposition_changed(signal);
  return 0;
}

SignalHandler after_signal(SignalHandler previous, int signal) {
  os::disposition_changed(signal);
  return os::hide_stand_in(previous);
}

// The kernel kills a thread that faults with SIGSEGV blocked, and no handler runs. Workers often
// block every signal, so with guard pages we only pretend that this one is blocked.
constinit thread_local bool pretend_blocked = false;

using SetMask = int (*)(int, const sigset_t*, sigset_t*);

int change_mask(SetMask set_mask, int how, const sigset_t* set, sigset_t* previous) {
  const bool named = set != nullptr && sigismember(set, SIGSEGV) == 1;
  const bool was_pretending = pretend_blocked;
  const bool changes = named || (set != nullptr && how == SIG_SETMASK);
  // Where it is really blocked, as in its own handler, it stays so.
  const bool pretend = named && how != SIG_UNBLOCK && !os::is_blocked(SIGSEGV);
  sigset_t reduced;
  if (pretend) {
    reduced = *set;
    sigdelset(&reduced, SIGSEGV);
  }
  const int result = set_mask(how, pretend ? &reduced : set, previous);
  if (result != 0) return result;
  if (changes) pretend_blocked = pretend;
  if (previous != nullptr && was_pretending) sigaddset(previous, SIGSEGV);
  return 0;
}

bool masks_are_ours() {
  return (settings().guard && os::watching_faults()) || pretend_blocked;
}

// It stays at the bottom of the signal stack, and keeps the argument reachable as libc's copy
// would.
struct ThreadStart {
  void* (*routine)(void*);
  void* argument;
  bool pretend_blocked;
  os::FilterSet filters;
};

constinit pthread_once_t key_once = PTHREAD_ONCE_INIT;
constinit pthread_key_t thread_end_key = 0;
constinit bool have_key = false;

bool can_see_threads_end() {
  pthread_once(&key_once, [] {
    have_key = pthread_key_create(&thread_end_key, [](void*) { os::drop_signal_stack(); }) == 0;
  });
  return have_key;
}

void* start_thread_with_signal_stack(void* memory) {
  const ThreadStart start = *static_cast<ThreadStart*>(memory);
  pretend_blocked = start.pretend_blocked;
  os::set_thread_filters(start.filters);
  if (pthread_setspecific(thread_end_key, memory) == 0) {
    os::adopt_signal_stack(memory);
  } else {
    os::give_back_signal_stack(memory);
  }
  return start.routine(start.argument);
}

}  // namespace

JUNKYARD_REPLACE(int, sigaction,
                 (int signal, const struct sigaction* action, struct sigaction* previous)) {
  const int result = JUNKYARD_NEXT(sigaction)(signal, action, previous);
  return after_sigaction(result, signal, action, previous);
}

JUNKYARD_REPLACE(int, __sigaction,
                 (int signal, const struct sigaction* action, struct sigaction* previous)) {
  const int result = JUNKYARD_NEXT(__sigaction)(signal, action, previous);
  return after_sigaction(result, signal, action, previous);
}

#define JUNKYARD_REPLACE_SIGNAL(name)                                          \
  JUNKYARD_REPLACE(SignalHandler, name, (int number, SignalHandler handler)) { \
    return after_signal(next_##name.get(#name)(number, handler), number);      \
  }

JUNKYARD_REPLACE_SIGNAL(signal)
JUNKYARD_REPLACE_SIGNAL(bsd_signal)
JUNKYARD_REPLACE_SIGNAL(ssignal)
JUNKYARD_REPLACE_SIGNAL(sysv_signal)
JUNKYARD_REPLACE_SIGNAL(__sysv_signal)
JUNKYARD_REPLACE_SIGNAL(sigset)

// A process that sends itself a fatal signal never sees the call return. With our stand-in it
// would, if the signal went to another thread.
JUNKYARD_REPLACE(int, kill, (pid_t target, int signal)) {
  const int result = JUNKYARD_NEXT(kill)(target, signal);
  os::KernelAction action;
  if (result == 0 && !os::single_threaded() && os::is_watched(signal) &&
      (target == 0 || target == os::process_id()) &&
      os::exchange_action(signal, nullptr, &action) && os::stands_in_for_default(action) &&
      !os::is_blocked(signal)) {
    os::raise_signal(signal);
  }
  return result;
}

JUNKYARD_REPLACE(int, pthread_sigmask, (int how, const sigset_t* set, sigset_t* previous)) {
  const SetMask next = JUNKYARD_NEXT(pthread_sigmask);
  return masks_are_ours() ? change_mask(next, how, set, previous) : next(how, set, previous);
}

JUNKYARD_REPLACE(int, sigprocmask, (int how, const sigset_t* set, sigset_t* previous)) {
  const SetMask next = JUNKYARD_NEXT(sigprocmask);
  return masks_are_ours() ? change_mask(next, how, set, previous) : next(how, set, previous);
}

JUNKYARD_REPLACE(int, sigaltstack, (const stack_t* stack, stack_t* previous)) {
  const int result = JUNKYARD_NEXT(sigaltstack)(stack, previous);
  if (result != 0) return result;
  if (previous != nullptr) os::hide_signal_stack(*previous);
  if (stack != nullptr) os::signal_stack_changed();
  return 0;
}

JUNKYARD_REPLACE(int, pthread_create,
                 (pthread_t * thread, const pthread_attr_t* attributes, void* (*routine)(void*),
                  void* argument)) {
  start();
  if (os::single_threaded()) os::prepare_to_fence_all_threads();
  const auto create = JUNKYARD_NEXT(pthread_create);
  void* memory = os::watching_faults() && can_see_threads_end() ? os::take_signal_stack() : nullptr;
  if (memory == nullptr) return create(thread, attributes, routine, argument);

  *static_cast<ThreadStart*>(memory) = {routine, argument, pretend_blocked, os::thread_filters()};
  const int error = create(thread, attributes, start_thread_with_signal_stack, memory);
  if (error != 0) os::give_back_signal_stack(memory);
  return error;
}

}  // namespace junkyard::api
