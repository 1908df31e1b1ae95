#pragma once

#include <cstddef>

#include "api/instance.h"

// The three operations behind every exported allocation function.
#pragma GCC visibility push(hidden)
namespace junkyard::api {

// Enters the allocator, if that needs nothing but a store.
[[gnu::always_inline]] inline checks::Thread* try_enter() {
  checks::Thread* thread = current_thread;
  if (thread == nullptr || thread->inside.load(std::memory_order_relaxed)) [[unlikely]] {
    return nullptr;
  }
  if (allocator().threads().try_enter(*thread) &&
      malloc_options == applied_program_flags.load(std::memory_order_relaxed)) [[likely]] {
    return thread;
  }
  checks::Threads::leave(*thread);
  return nullptr;
}

// Enters the allocator, starting it or waiting at the gate if need be. Null if the thread is inside
// already, which is reported, or if it can get no state.
checks::Thread* enter(const char* function, const stack::Caller& from);

// Null without memory, with errno unchanged and no report.
void* try_allocate(const char* function, const checks::AllocationRequest& request,
                   const stack::Caller& from);
// Sets errno. With abort_on_oom it reports the failure and does not return.
void out_of_memory(const char* function, size_t size, const stack::Caller& from);

// Fails as malloc does: honours null_for_zero, and aborts on exhaustion if abort_on_oom is set.
void* allocate(const char* function, const checks::AllocationRequest& request,
               const stack::Caller& from);
// `pointer` is not null.
void release(const char* function, void* pointer, const checks::ReleaseRequest& request,
             const stack::Caller& from);
checks::Allocator::Resized reallocate(const char* function, void* pointer, size_t size,
                                      const stack::Caller& from);

}  // namespace junkyard::api
#pragma GCC visibility pop
