#include "os/signals/signal_stack.h"

#include <array>
#include <atomic>

#include "base/bits.h"
#include "os/memory/pages.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

// The host's SA_ONSTACK handlers run here too, so it is far more than we need. Pages that no
// handler touches cost nothing.
constexpr size_t kSignalStackSize = 128 * kKiB;

// Spares save a short-lived thread the cost of mapping.
constinit std::array<std::atomic<void*>, 16> spares{};
constinit thread_local void* own_memory = nullptr;

bool is_own(const stack_t& stack) {
  return own_memory != nullptr && stack.ss_sp == own_memory;
}

}  // namespace

void* take_signal_stack() {
  for (std::atomic<void*>& spare : spares) {
    if (spare.load(std::memory_order_relaxed) == nullptr) continue;
    if (void* memory = spare.exchange(nullptr)) return memory;
  }
  // A guard region would be cheaper, but it faults inside a mapping that /proc shows as readable.
  return pointer_to(map_fenced(kSignalStackSize));
}

void give_back_signal_stack(void* memory) {
  for (std::atomic<void*>& spare : spares) {
    void* vacant = nullptr;
    if (spare.compare_exchange_strong(vacant, memory)) return;
  }
  unmap_fenced(address_of(memory), kSignalStackSize);
}

void adopt_signal_stack(void* memory) {
  stack_t current{};
  if (has_signal_stack() || system_call(SYS_sigaltstack, nullptr, &current) != 0) {
    return give_back_signal_stack(memory);
  }
  own_memory = memory;
  signal_stack_changed();
}

bool has_signal_stack() {
  return own_memory != nullptr;
}

void drop_signal_stack() {
  stack_t current{};
  if (!has_signal_stack() || system_call(SYS_sigaltstack, nullptr, &current) != 0) return;
  if (is_own(current) && !disable_signal_stack()) return;
  give_back_signal_stack(own_memory);
  own_memory = nullptr;
}

bool on_signal_stack() {
  stack_t current{};
  return system_call(SYS_sigaltstack, nullptr, &current) != 0 ||
         (current.ss_flags & SS_ONSTACK) != 0;
}

bool disable_signal_stack() {
  const stack_t none{.ss_sp = nullptr, .ss_flags = SS_DISABLE, .ss_size = 0};
  return system_call(SYS_sigaltstack, &none, nullptr) == 0;
}

void signal_stack_changed() {
  stack_t current{};
  if (!has_signal_stack() || system_call(SYS_sigaltstack, nullptr, &current) != 0) return;
  if ((current.ss_flags & SS_DISABLE) == 0) return;
  const stack_t own{.ss_sp = own_memory, .ss_flags = 0, .ss_size = kSignalStackSize};
  system_call(SYS_sigaltstack, &own, nullptr);
}

void hide_signal_stack(stack_t& stack) {
  if (is_own(stack)) stack = {.ss_sp = nullptr, .ss_flags = SS_DISABLE, .ss_size = 0};
}

}  // namespace junkyard::os
