#include "checks/allocator/threads.h"

#include <climits>

#include "os/memory/pages.h"
#include "os/process/process.h"

namespace junkyard::checks {
namespace {

constexpr uint64_t kPatienceNanoseconds = 5'000'000'000;
// Thread ids have at most 22 bits.
constexpr size_t kIdBytes = (size_t{1} << 22) / 8;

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
    // A process with one thread needs no fence, and a sandbox may kill it for asking.
    if (first_ != nullptr && first_->next == nullptr) os::prepare_to_fence_all_threads();
    thread->arena = static_cast<uint32_t>(heap.attach(thread->cache));
    thread->next = first_;
    first_ = thread;
  }
  thread->id = os::thread_id();
  thread->process = os::process_id();
  if (forked()) note_id_since_fork(thread->id);
  return thread;
}

void Threads::note_id_since_fork(pid_t id) {
  if (ids_since_fork_ == nullptr) ids_since_fork_ = static_cast<uint8_t*>(os::map_table(kIdBytes));
  if (ids_since_fork_ != nullptr) ids_since_fork_[id / 8 % kIdBytes] |= 1 << id % 8;
}

bool Threads::ran_before_fork(pid_t id) const {
  if (!forked() || id == first_id_since_fork_) return false;
  return ids_since_fork_ == nullptr || (ids_since_fork_[id / 8 % kIdBytes] & 1 << id % 8) == 0;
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

void Threads::open_in_child(Thread& self, bool takes_over) {
  const pid_t process = os::process_id();
  lost_threads_ |= !os::single_threaded();
  // What only the registers of a lost thread pointed to would look like a leak.
  if (!takes_over || !os::single_threaded()) {
    if (ids_since_fork_ != nullptr) os::unmap_table(ids_since_fork_, kIdBytes);
    ids_since_fork_ = nullptr;
    first_id_since_fork_ = process;
  } else if (forked()) {
    note_id_since_fork(process);
  }
  for_each([&](Thread& thread) {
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
