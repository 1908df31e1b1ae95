#include "stack/stack_reader.h"

#include "os/memory/peek.h"
#include "os/threads/thread_stack.h"

namespace junkyard::stack {

Range OwnStack::extend_towards(uintptr_t sp) {
  // The kernel maps nothing this close beneath the main stack, which a probe would make grow.
  constexpr size_t kMaxGap = 64 * kMiB;
  constexpr int kProbesPerCall = 8;
  if (known_.end == 0) {
    const uintptr_t top = round_down(os::thread_stack_top(), kSmallestPage);
    known_ = {top, top + kSmallestPage};
  }
  for (int probes = 0; probes < kProbesPerCall; ++probes) {
    if (sp >= known_.begin || known_.begin - sp > kMaxGap || reached_guard_) break;
    reached_guard_ = !os::readable(known_.begin - kSmallestPage);
    if (!reached_guard_) known_.begin -= kSmallestPage;
  }
  return known_;
}

bool StackReader::probe(uintptr_t address) {
  if (!os::readable(address)) return false;
  const uintptr_t page = round_down(address, kSmallestPage);
  trusted_ = {page, page + kSmallestPage};
  return true;
}

}  // namespace junkyard::stack
