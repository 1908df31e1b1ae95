#include "os/threads/lock.h"

#include <linux/futex.h>

#include "os/system_call.h"

namespace junkyard::os {
namespace {

void relax() {
#if defined(__x86_64__)
  asm volatile("pause");
#else
  asm volatile("yield");
#endif
}

}  // namespace

void wait_while_equal(const std::atomic<uint32_t>& word, uint32_t value) {
  system_call(SYS_futex, &word, FUTEX_WAIT_PRIVATE, value, nullptr);
}

void wake(const std::atomic<uint32_t>& word, int threads) {
  system_call(SYS_futex, &word, FUTEX_WAKE_PRIVATE, threads);
}

void Lock::wait() {
  // Most holders are done sooner than a sleep would be.
  constexpr int kSpins = 200;
  for (int spin = 0; spin < kSpins; ++spin) {
    if (state_.load(std::memory_order_relaxed) == kFree && try_lock()) return;
    relax();
  }
  while (state_.exchange(kContended, std::memory_order_acquire) != kFree) {
    wait_while_equal(state_, kContended);
  }
}

}  // namespace junkyard::os
