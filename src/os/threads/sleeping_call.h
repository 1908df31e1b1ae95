#pragma once

#include <sys/types.h>
#include <ucontext.h>

#include <cstdint>

namespace junkyard::os {

// The system call in which a thread was seen asleep. A signal makes calls such as poll and
// nanosleep fail with EINTR whatever SA_RESTART says, and our signal must not show.
class SleepingCall {
 public:
  // Knows no call if the thread is running.
  static SleepingCall of_thread(pid_t thread);

  bool known() const { return pc_ != 0; }
  // Whether the signal found the thread still in it.
  bool interrupted_in(const ucontext_t& context) const;
  // From the handler: if the signal made a call fail, has it made again after the handler returns.
  // A sleep that cannot be made again is finished here.
  void repeat_if_failed(ucontext_t& context) const;

 private:
  uintptr_t number_ = 0;
  uintptr_t first_argument_ = 0;
  uintptr_t sp_ = 0;
  uintptr_t pc_ = 0;
};

}  // namespace junkyard::os
