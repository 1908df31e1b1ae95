#include "api/allocation/operations.h"

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "api/allocation/quick_paths.h"
#include "base/text.h"
#include "report/report.h"
#include "trace/probes.h"

namespace junkyard::api {
namespace {

using checks::Thread;
using checks::Threads;

void report_call(Kind kind, Outcome outcome, const char* function, std::string_view message,
                 std::string_view detail, const stack::Caller& from) {
  Finding finding;
  finding.kind = kind;
  finding.outcome = outcome;
  finding.function = function;
  finding.message = message;
  finding.detail = detail;
  finding.where = {stack::capture(from, settings().frames), os::thread_id()};
  report::submit(finding);
}

Thread* enter_quickly(const char* function, const stack::Caller& from) {
  Thread* thread = try_enter();
  return thread != nullptr ? thread : enter(function, from);
}

checks::Allocator::Resized reallocate_reentered(uintptr_t pointer, size_t size,
                                                const stack::Caller& from) {
  const heap::Block old = directory.block_at(pointer);
  if (old.start != pointer || !old.live()) return {};
  void* block = allocator().allocate_reentered(from, {.size = size});
  if (block == nullptr) return {nullptr, true};
  std::memcpy(block, pointer_to(pointer), std::min(size, old.size()));
  allocator().release_reentered(from, pointer);
  return {block};
}

// Whether null_for_zero is set. The program's own flags may still have to be read for that.
[[gnu::noinline]] bool refuses_zero_bytes(const char* function) {
  const Thread* thread = this_thread();
  if (thread != nullptr && !thread->inside && malloc_options != applied_program_flags) {
    apply_program_flags(function);
  }
  return settings().null_for_zero;
}

}  // namespace

Thread* enter(const char* function, const stack::Caller& from) {
  Thread* thread = this_thread();
  if (thread == nullptr) return nullptr;
  if (thread->inside) {
    report_call(Kind::kRecursiveCall, Outcome::kWarning, function, "recursive call",
                "the allocator was called from inside itself, as by a signal handler", from);
    return nullptr;
  }
  if (malloc_options != applied_program_flags) apply_program_flags(function);
  allocator().threads().enter(*thread);
  return thread;
}

void* try_allocate(const char* function, const checks::AllocationRequest& request,
                   const stack::Caller& from) {
  void* block = nullptr;
  if (Thread* thread = enter_quickly(function, from)) [[likely]] {
    block = allocator().allocate({*thread, from, function}, request);
    Threads::leave(*thread);
  } else {
    block = allocator().allocate_reentered(from, request);
  }
  trace::probe_malloc(request.size, address_of(block));
  return block;
}

[[gnu::noinline]] void out_of_memory(const char* function, size_t size, const stack::Caller& from) {
  errno = ENOMEM;
  if (!settings().abort_on_oom) return;
  FixedText<64> detail;
  detail.format("a request for {} bytes failed", size);
  report_call(Kind::kOutOfMemory, Outcome::kError, function, "out of memory", detail.view(), from);
}

void* allocate(const char* function, const checks::AllocationRequest& request,
               const stack::Caller& from) {
  const bool refused = request.size == 0 && refuses_zero_bytes(function);
  void* block = refused ? nullptr : try_allocate(function, request, from);
  if (block == nullptr && (!refused || settings().abort_on_oom)) [[unlikely]] {
    out_of_memory(function, request.size, from);
  }
  return block;
}

void release(const char* function, void* pointer, const checks::ReleaseRequest& request,
             const stack::Caller& from) {
  trace::probe_free(address_of(pointer));
  if (Thread* thread = enter_quickly(function, from)) [[likely]] {
    allocator().release({*thread, from, function}, address_of(pointer), request);
    Threads::leave(*thread);
  } else {
    allocator().release_reentered(from, address_of(pointer));
  }
}

checks::Allocator::Resized reallocate(const char* function, void* pointer, size_t size,
                                      const stack::Caller& from) {
  checks::Allocator::Resized result;
  if (Thread* thread = enter_quickly(function, from)) [[likely]] {
    const checks::Call call{*thread, from, function};
    result.block = reallocate_quickly(call, pointer, size);
    if (result.block == nullptr) result = allocator().reallocate(call, address_of(pointer), size);
    Threads::leave(*thread);
  } else {
    result = reallocate_reentered(address_of(pointer), size, from);
  }
  trace::probe_realloc(address_of(pointer), size, address_of(result.block));
  if (result.out_of_memory) out_of_memory(function, size, from);
  if (result.block == nullptr) errno = ENOMEM;
  return result;
}

}  // namespace junkyard::api
