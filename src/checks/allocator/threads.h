#pragma once

#include <sys/types.h>

#include <atomic>
#include <cstdint>

#include "base/function_ref.h"
#include "heap/heap.h"
#include "os/signals/masks.h"
#include "stack/stack.h"

namespace junkyard::checks {

struct Batch;

// What the allocator keeps for one thread. When the thread has ended, a new one takes it over.
struct Thread {
  std::atomic<bool> inside = false;  // A call into the allocator is under way.
  bool stuck = false;                // It did not leave the allocator while a Pause waited for it.
  pid_t id = 0;
  pid_t process = 0;
  uint32_t arena = 0;
  Batch* batch = nullptr;  // Its latest frees, on their way into the quarantine.
  Thread* next = nullptr;
  heap::ThreadCache cache;
  stack::Recorder recorder;
};

// All threads, and the gate that they pass on their way into the allocator. Closing it gives one
// thread the whole heap, with no lock held anywhere, at no cost to the common path.
class Threads {
 public:
  // The calling thread's state. Null without memory. Signals must be blocked.
  Thread* adopt(heap::Heap& heap);

  void enter(Thread& thread) {
    if (!try_enter(thread)) [[unlikely]] {
      wait_and_enter(thread);
    }
  }
  // Even after a failure the thread counts as inside.
  bool try_enter(Thread& thread) {
    thread.inside.store(true, std::memory_order_relaxed);
    // close() makes this a real fence, on every processor at once.
    std::atomic_signal_fence(std::memory_order_seq_cst);
    return closed_.load(std::memory_order_acquire) == 0;
  }
  static void leave(Thread& thread) { thread.inside.store(false, std::memory_order_release); }

  enum class Wait : bool { kNo, kYes };
  // Waits until no other thread is inside. False if one never left: a signal handler may have
  // stopped it there. The caller can still enter, and may close the gate again. Signals must be
  // blocked for these three, since a handler would wait for the gate that its own thread is moving.
  bool close(Thread& self, Wait wait = Wait::kYes);
  void open();
  // A child that takes over from its parent answers for the parent's blocks too.
  void open_in_child(Thread& self, bool takes_over);
  bool closed_by(const Thread& thread) const { return keeper_ == &thread; }

  // Whether the thread with this id ran in an ancestor, from which we were forked.
  bool ran_before_fork(pid_t id) const;
  bool forked() const { return first_id_since_fork_ != 0; }
  // Whether a fork has left other threads behind.
  bool lost_threads() const { return lost_threads_; }

  // Call this only while the gate is closed.
  void for_each(FunctionRef<void(Thread&)> visit) const;

 private:
  void wait_and_enter(Thread& thread);
  Thread* find_ended();
  void note_id_since_fork(pid_t id);
  static bool wait_until_outside(Thread& thread, uint64_t& deadline);

  std::atomic<uint32_t> closed_ = 0;
  std::atomic<Thread*> keeper_ = nullptr;
  unsigned depth_ = 0;
  bool alone_ = false;
  os::Lock lock_;
  Thread* first_ = nullptr;
  Thread* next_to_probe_ = nullptr;
  pid_t first_id_since_fork_ = 0;
  uint8_t* ids_since_fork_ = nullptr;  // One bit for each of the other thread ids.
  bool lost_threads_ = false;
  heap::MetadataPool pool_{heap::MetadataPool::kSparse};
};

// Keeps other threads, and this one's signal handlers, out of the allocator.
class Pause {
 public:
  Pause(Threads& threads, Thread& self)
      : threads_(threads), self_(self), was_inside_(self.inside.exchange(false)) {
    // The others may be waiting for a lock that the interrupted call holds.
    const auto wait = was_inside_ ? Threads::Wait::kNo : Threads::Wait::kYes;
    alone_ = threads_.close(self_, wait) && !was_inside_;
    threads_.enter(self_);
  }
  ~Pause() {
    self_.inside = was_inside_;
    threads_.open();
  }
  Pause(const Pause&) = delete;
  Pause& operator=(const Pause&) = delete;

  // False if some call was interrupted half-way, so that the heap may not be consistent.
  bool alone() const { return alone_; }

 private:
  const os::SignalsBlocked blocked_;
  Threads& threads_;
  Thread& self_;
  const bool was_inside_;
  bool alone_ = false;
};

}  // namespace junkyard::checks
