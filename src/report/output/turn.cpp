#include "report/output/turn.h"

#include <array>
#include <atomic>
#include <cerrno>

#include "base/bits.h"
#include "os/process/limits.h"
#include "os/process/process.h"
#include "os/signals/masks.h"
#include "os/threads/lock.h"
#include "os/threads/other_stack.h"

namespace junkyard::report {
namespace {

// Static, because running out of memory must be reported too. Untouched pages cost nothing.
constinit std::array<char, 256 * kKiB> roomy_stack{};
constinit os::Lock lock;
constinit std::atomic<int> takers = 0;
constinit thread_local bool has_turn = false;

void run(FunctionRef<void()> work) {
  const auto make_room_and_work = [&] {
    os::make_spare_descriptors();
    work();
  };
  if (os::has_spare_descriptors() || !os::call_in_side_process(roomy_stack, make_room_and_work)) {
    os::call_on_stack(roomy_stack, work);
  }
}

}  // namespace

bool take_turn(FunctionRef<void(pid_t)> work) {
  if (has_turn) return false;
  const int host_errno = errno;
  const os::HandlersBlocked blocked;
  const pid_t pid = os::process_id();
  has_turn = true;
  ++takers;
  {
    const os::Locked locked(lock);
    run([&] { work(pid); });
  }
  --takers;
  has_turn = false;
  errno = host_errno;
  return true;
}

bool turn_is_taken() {
  return takers != 0;
}

bool reset_turns() {
  if (takers == 0) return false;
  takers = 0;
  lock.reset();
  return true;
}

}  // namespace junkyard::report
