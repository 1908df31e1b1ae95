#pragma once

#include <atomic>
#include <cstdint>

namespace junkyard::os {

// Sleeps while `word` holds `value`. May return early.
void wait_while_equal(const std::atomic<uint32_t>& word, uint32_t value);
void wake(const std::atomic<uint32_t>& word, int threads);

// A mutex that needs no constructor and that the host can neither see nor hold.
class Lock {
 public:
  void lock() {
    if (!try_lock()) wait();
  }
  bool try_lock() {
    uint32_t expected = kFree;
    return state_.compare_exchange_strong(expected, kHeld, std::memory_order_acquire);
  }
  void unlock() {
    if (state_.exchange(kFree, std::memory_order_release) == kContended) wake(state_, 1);
  }
  // For the child of a fork, where the holder no longer exists.
  void reset() { state_.store(kFree, std::memory_order_relaxed); }

 private:
  static constexpr uint32_t kFree = 0;
  static constexpr uint32_t kHeld = 1;
  static constexpr uint32_t kContended = 2;

  void wait();

  std::atomic<uint32_t> state_{kFree};
};

class Locked {
 public:
  explicit Locked(Lock& lock) : lock_(lock) { lock_.lock(); }
  ~Locked() { lock_.unlock(); }
  Locked(const Locked&) = delete;
  Locked& operator=(const Locked&) = delete;

 private:
  Lock& lock_;
};

}  // namespace junkyard::os
