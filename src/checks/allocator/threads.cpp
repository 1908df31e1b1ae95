#include "checks/allocator/threads.h"

#include <climits>

#include "os/process/process.h"

namespace junkyard::checks {
namespace {

constexpr uint64_t kPatienceNanoseconds = 5'000'000'000;

// After a raw clone no handler has run, and the ids on record are the parent's.
bool has_ended(const Thread& thread, pid_t process) {
  return thread.process == process && (thread.id == 0 || os::thread_is_gone(process, thread.id));
}

}  // namespace

Thread* Threads::adopt(heap::Heap& heap) {
  const os::Locked locked(lock_);
  Thread* thread = find_ended();
  if (thread != nullptr) {
    thread->recorder.reset();
  } else {
    thread = pool_.create<Thread>();
    if (thread == nullptr) return nullptr;
    if (first_ == nullptr) os::prepare_to_fence_all_threads();
    thread->arena = static_cast<uint32_t>(heap.attach(thread->cache));
    thread->next = first_;
    first_ = thread;
  }
  thread->id = os::thread_id();
  thread->process = os::process_id();
  return thread;
}

// We run no code when a thread ends, since the thread could still call free after any such hook.
// Instead a new thread looks at a few states in turn for one whose thread has gone, which keeps the
// unused ones to a small share.
Thread* Threads::find_ended() {
  constexpr int kProbes = 8;
  if (first_ == nullptr) return nullptr;
  const pid_t process = os::process_id();
  for (int probe = 0; probe < kProbes; ++probe) {
    Thread* thread = next_to_probe_ != nullptr ? next_to_probe_ : first_;
    next_to_probe_ = thread->next;
    if (has_ended(*thread, process) && !thread->inside.load()) return thread;
  }
  return nullptr;
}

void Threads::wait_and_enter(Thread& thread) {
  if (keeper_.load(std::memory_order_relaxed) == &thread) return;
  do {
    leave(thread);
    os::wait_while_equal(closed_, 1);
  } while (!try_enter(thread));
}

bool Threads::close(Thread& self, Wait wait) {
  if (keeper_.load(std::memory_order_relaxed) == &self) {
    ++depth_;
    return alone_;
  }
  lock_.lock();
  keeper_ = &self;
  depth_ = 1;
  closed_ = 1;
  alone_ = wait == Wait::kYes;
  if (!alone_ || first_->next == nullptr) return alone_;
  os::fence_all_threads();
  // One deadline for all, since they may be queueing behind the same stopped thread.
  uint64_t deadline = 0;
  for_each(
      [&](Thread& thread) { alone_ &= &thread == &self || wait_until_outside(thread, deadline); });
  return alone_;
}

bool Threads::wait_until_outside(Thread& thread, uint64_t& deadline) {
  while (thread.inside.load(std::memory_order_acquire)) {
    const uint64_t now = os::monotonic_nanoseconds();
    if (deadline == 0) deadline = now + kPatienceNanoseconds;
    if (thread.stuck || now > deadline || thread.process != os::process_id() ||
        has_ended(thread, thread.process)) {
      thread.stuck = true;
      return false;
    }
    os::sleep_microseconds(20);
  }
  thread.stuck = false;
  return true;
}

void Threads::open() {
  if (--depth_ != 0) return;
  keeper_ = nullptr;
  closed_ = 0;
  if (first_->next != nullptr) os::wake(closed_, INT_MAX);
  lock_.unlock();
}

void Threads::open_in_child(Thread& self) {
  const pid_t process = os::process_id();
  for_each([&](Thread& thread) {
    if (thread.id_before_fork == 0 && !os::single_threaded()) thread.id_before_fork = thread.id;
    thread.process = process;
    thread.id = &thread == &self ? process : 0;
    // Any other that seems to be inside had only come as far as the gate.
    if (&thread != &self && !thread.stuck) thread.inside = false;
  });
  open();
}

void Threads::for_each(FunctionRef<void(Thread&)> visit) const {
  for (Thread* thread = first_; thread != nullptr; thread = thread->next) visit(*thread);
}

}  // namespace junkyard::checks
