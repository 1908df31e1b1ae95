#pragma once

#include <sys/types.h>

#include <atomic>
#include <cstdint>
#include <span>

#include "base/bits.h"
#include "os/memory/table.h"
#include "os/threads/sleeping_call.h"

namespace junkyard::os {

struct OtherThread {
  enum State : uint32_t {
    kFound,
    kSignalled,
    kStopped,
    kAsleep,  // It takes no signal, so its registers are not known.
    kGone,
  };

  pid_t id;
  std::atomic<State> state;
  // Once it has stopped:
  Range registers;
  uintptr_t lowest_used;  // On the stack that it is running on.

  uint64_t switches;
  SleepingCall call;
};

// Holds every other thread in a signal handler while it lives, without ptrace. The signal is the
// one with which glibc spreads setuid, since glibc lets no program block or handle it. One thread
// at a time, with its signals blocked.
class StoppedThreads {
 public:
  StoppedThreads();
  ~StoppedThreads();
  StoppedThreads(const StoppedThreads&) = delete;
  StoppedThreads& operator=(const StoppedThreads&) = delete;

  // False if the threads cannot be found.
  bool listed() const { return listed_; }
  // Whether every other thread has stood still ever since the constructor.
  bool all_still() const;
  std::span<const OtherThread> threads() const { return threads_.first(count_); }

 private:
  bool add_new_threads();
  void stop_from(size_t first);

  Table<OtherThread> threads_;
  size_t count_ = 0;
  bool listed_ = true;
  bool complete_ = true;
  bool can_signal_ = false;
};

}  // namespace junkyard::os
