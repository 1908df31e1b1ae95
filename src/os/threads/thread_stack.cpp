#include "os/threads/thread_stack.h"

#include <pthread.h>

#include <algorithm>
#include <csignal>
#include <optional>
#include <span>

#include "os/loader/dynamic_symbols.h"
#include "os/memory/peek.h"
#include "os/process/process.h"

extern "C" void* __libc_stack_end;

namespace junkyard::os {
namespace {

// What glibc tells libthread_db about a field.
struct Field {
  uint32_t bits;
  uint32_t count;
  uint32_t offset;
};

template <typename T>
const T* exported(const char* name) {
  return pointer_to<const T>(find_symbol(name));
}

// No field of the descriptor is published for this. It is the pair of an address and a size that
// makes a block with the descriptor at its top.
std::optional<Range> frames_beneath(Range descriptor) {
  constexpr size_t kMostAbove = 64 * kKiB;
  const std::span words(pointer_to<const uintptr_t>(descriptor.begin),
                        descriptor.size() / sizeof(uintptr_t));
  const auto pair = std::ranges::adjacent_find(words, [&](uintptr_t start, size_t size) {
    return start >= kSmallestPage && start < descriptor.begin && size < start &&
           start + size - descriptor.end < kMostAbove;
  });
  if (pair == words.end()) return std::nullopt;
  return Range{*pair, descriptor.begin};
}

}  // namespace

uintptr_t thread_stack_top() {
  // glibc puts a thread's descriptor at the top of its stack.
  return thread_id() == process_id() ? main_stack_top() : pthread_self();
}

uintptr_t main_stack_top() {
  return address_of(__libc_stack_end);
}

uintptr_t signal_stack_address() {
  stack_t stack{};
  system_call(SYS_sigaltstack, nullptr, &stack);
  return address_of(stack.ss_sp);
}

void for_each_thread_stack(FunctionRef<void(const ThreadStack&)> visit) {
  const auto* loader_state = exported<uintptr_t>("__nptl_rtld_global");
  const auto* in_use = exported<Field>("_thread_db_rtld_global__dl_stack_used");
  const auto* own_memory = exported<Field>("_thread_db_rtld_global__dl_stack_user");
  const auto* link = exported<Field>("_thread_db_pthread_list");
  const auto* id = exported<Field>("_thread_db_pthread_tid");
  const auto* size = exported<uint32_t>("_thread_db_sizeof_pthread");
  if (!loader_state || !in_use || !own_memory || !link || !id || !size) return;

  // A list that a stopped thread was changing may never lead back to its head.
  constexpr size_t kMostThreads = 1 << 20;
  // The list of stacks that wait to be used again comes right after the other two.
  const uint32_t waiting = own_memory->offset + (own_memory->offset - in_use->offset);
  for (const uint32_t list : {in_use->offset, own_memory->offset, waiting}) {
    const uintptr_t head = *loader_state + list;
    uintptr_t node = peek<uintptr_t>(head).value_or(head);
    for (size_t count = 0; node != head && count < kMostThreads; ++count) {
      const uintptr_t descriptor = node - link->offset;
      if (descriptor % sizeof node != 0 || !readable(descriptor, *size)) break;
      const pid_t thread = std::max(0, *pointer_to<const pid_t>(descriptor + id->offset));
      const auto frames = frames_beneath({descriptor, descriptor + *size});
      if (frames) visit({thread, *frames});
      node = *pointer_to<const uintptr_t>(node);
    }
  }
}

}  // namespace junkyard::os
