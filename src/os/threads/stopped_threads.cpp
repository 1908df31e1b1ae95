#include "os/threads/stopped_threads.h"

#include <algorithm>
#include <climits>
#include <csignal>

#include "os/process/process.h"
#include "os/sandbox/sandbox.h"
#include "os/signals/fault.h"
#include "os/signals/masks.h"
#include "os/threads/lock.h"
#include "os/threads/thread_status.h"

namespace junkyard::os {
namespace {

using FullHandler = void (*)(int, siginfo_t*, void*);

constexpr uint64_t kMillisecond = 1'000'000;
// A running thread blocks the signal for a moment, when it starts or ends. One that sleeps with it
// blocked will go on sleeping.
constexpr uint64_t kPatienceIfRunning = 3000 * kMillisecond;
constexpr uint64_t kPatienceIfAsleep = 50 * kMillisecond;

constinit std::atomic<FullHandler> glibc_handler = nullptr;
// Null between two stops, when a signal that comes late has nothing to do.
constinit std::atomic<const Table<OtherThread>*> current_table = nullptr;
constinit std::atomic<int> table_users = 0;
constinit std::atomic<uint32_t> stops_ended = 0;

uintptr_t lowest_used(const OtherThread& thread, const ucontext_t& context) {
  // No vector register holds anything of the program's during a system call.
  if (thread.call.interrupted_in(context)) return stack_pointer(context) - kRedZone;
  return lowest_used_address(context);
}

void on_signal(int signal, siginfo_t* info, void* raw_context) {
  if (info->si_code != SI_QUEUE) return glibc_handler.load()(signal, info, raw_context);
  auto& context = *static_cast<ucontext_t*>(raw_context);
  const auto index = static_cast<size_t>(info->si_value.sival_int);
  SleepingCall call;

  ++table_users;
  const uint32_t stop = stops_ended;
  const Table<OtherThread>* table = current_table;
  const bool wanted = table != nullptr && index < table->size() &&
                      (*table)[index].state != OtherThread::kFound &&
                      (*table)[index].id == thread_id();
  if (wanted) {
    OtherThread& self = (*table)[index];
    call = self.call;
    self.registers = saved_registers(context);
    self.lowest_used = lowest_used(self, context);
    self.state = OtherThread::kStopped;
  }
  --table_users;

  while (wanted && stops_ended == stop) wait_while_equal(stops_ended, stop);
  call.repeat_if_failed(context);
}

// Ours stays for good, for the sake of late signals. glibc installs its own with the first thread.
bool install_handler() {
  KernelAction action;
  if (!exchange_action(kSetIdSignal, nullptr, &action) || !action.has_handler()) return false;
  const auto ours = reinterpret_cast<uintptr_t>(&on_signal);
  if (action.handler == ours) return true;
  glibc_handler = reinterpret_cast<FullHandler>(action.handler);
  action.handler = ours;
  action.flags |= SA_SIGINFO | SA_RESTART | SA_ONSTACK;
  action.mask = kAllSignals;
  return exchange_action(kSetIdSignal, &action, nullptr);
}

void send_signal(OtherThread& thread, size_t index) {
  // A thread that runs only between naps is best caught in one: that call we can repeat for sure.
  constexpr int kLooks = 4;
  for (int look = 0; look < kLooks; ++look) {
    if (look != 0) sleep_microseconds(50);
    thread.call = SleepingCall::of_thread(thread.id);
    if (thread.call.known()) break;
  }
  siginfo_t info{};
  info.si_signo = kSetIdSignal;
  info.si_code = SI_QUEUE;
  info.si_value.sival_int = static_cast<int>(index);
  thread.state = OtherThread::kSignalled;
  system_call(SYS_rt_tgsigqueueinfo, process_id(), thread.id, kSetIdSignal, &info);
}

size_t room_for_threads() {
  size_t count = 0;
  if (!single_threaded()) for_each_thread([&](pid_t /*thread*/) { ++count; });
  return 2 * count + 1024;
}

}  // namespace

StoppedThreads::StoppedThreads() : threads_(room_for_threads()) {
  if (single_threaded()) return;
  can_signal_ = sandbox_allows(SYS_rt_sigreturn) && install_handler();
  current_table = &threads_;
  // Those that still ran may have started others.
  for (size_t done = 0; complete_; done = count_) {
    listed_ = threads_ && add_new_threads();
    if (!listed_ || count_ == done) break;
    stop_from(done);
  }
}

StoppedThreads::~StoppedThreads() {
  current_table = nullptr;
  ++stops_ended;
  wake(stops_ended, INT_MAX);
  while (table_users != 0) sleep_microseconds(20);
}

bool StoppedThreads::add_new_threads() {
  const pid_t self = thread_id();
  const std::span known = threads_.first(count_);
  std::span unmet = known;
  return for_each_thread([&](pid_t id) {
    // They come in the same order each time.
    const auto met = std::ranges::find(unmet, id, &OtherThread::id);
    if (met != unmet.end()) {
      unmet = {met + 1, unmet.end()};
    } else if (id != self && std::ranges::find(known, id, &OtherThread::id) == known.end()) {
      complete_ &= count_ < threads_.size();
      if (complete_) threads_[count_++].id = id;
    }
  });
}

void StoppedThreads::stop_from(size_t first) {
  using enum OtherThread::State;
  uint64_t start = 0;
  for (uint64_t waited = 0; waited < kPatienceIfRunning; waited = monotonic_nanoseconds() - start) {
    bool waiting = false;
    for (size_t index = first; index < count_; ++index) {
      OtherThread& thread = threads_[index];
      OtherThread::State state = thread.state;
      if (state != kFound && state != kSignalled) continue;
      const auto status = status_of_thread(thread.id);
      if (!status) {
        thread.state = kGone;
      } else if (state == kFound && can_signal_ &&
                 (status->blocked_signals & signal_bit(kSetIdSignal)) == 0) {
        send_signal(thread, index);
      } else if (!status->running && waited > kPatienceIfAsleep) {
        thread.switches = status->switches;
        thread.state.compare_exchange_strong(state, kAsleep);
      }
      waiting = true;
    }
    if (!waiting) return;
    if (start == 0) start = monotonic_nanoseconds();
    sleep_microseconds(200);
  }
  complete_ = false;
}

bool StoppedThreads::all_still() const {
  return listed_ && complete_ && std::ranges::all_of(threads(), [](const OtherThread& thread) {
           if (thread.state != OtherThread::kAsleep) return true;
           const auto status = status_of_thread(thread.id);
           return status && !status->running && status->switches == thread.switches;
         });
}

}  // namespace junkyard::os
