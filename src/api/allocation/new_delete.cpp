// The standard operators new and delete.
#include <algorithm>
#include <bit>
#include <new>

#include "api/allocation/cxx_runtime.h"
#include "api/allocation/quick_paths.h"
#include "api/allocation/replaced_operators.h"
#include "api/export.h"
#include "api/host/other_allocators.h"
#include "base/text.h"
#include "os/process/process.h"
#include "report/report.h"

using namespace junkyard;
using checks::AllocationRequest;
using checks::Family;
using checks::ReleaseRequest;

namespace {

// A basic operator never calls its own replacement, which may be the one that called it.
enum class Form : bool { kBasic, kDerived };

struct NewCall {
  AllocationRequest request;
  Form form;
  stack::Caller from;
};

const char* name_of_new(Family family) {
  return family == Family::kNewArray ? "operator new[]" : "operator new";
}

const char* name_of_delete(Family family) {
  return family == Family::kNewArray ? "operator delete[]" : "operator delete";
}

uintptr_t simpler_operator(const api::ReplacedOperators::Pair& replaced, Family family, Form form) {
  if (family == Family::kNew) return form == Form::kDerived ? replaced.single : 0;
  return form == Form::kDerived && replaced.array != 0 ? replaced.array : replaced.single;
}

template <typename Result, typename... Args>
Result call_host(uintptr_t function, Args... args) {
  return reinterpret_cast<Result (*)(Args...)>(function)(args...);
}

void* try_new(const NewCall& call, const api::ReplacedOperators& replaced) {
  AllocationRequest request = call.request;
  const size_t size = std::max<size_t>(request.size, 1);
  if (request.alignment == 0 && replaced.malloc != 0)
    return call_host<void*>(replaced.malloc, size);
  if (request.alignment != 0 && replaced.aligned_alloc != 0) {
    return call_host<void*>(replaced.aligned_alloc, request.alignment,
                            std::max(size, round_up(size, request.alignment)));
  }
  if (replaced.any) request.family = Family::kUnknown;
  return api::try_allocate(name_of_new(call.request.family), request, call.from);
}

[[gnu::cold]] void report_invalid_alignment(const NewCall& call) {
  api::start();
  FixedText<96> detail;
  detail.format("a request failed because its alignment, {}, is not a power of two",
                call.request.alignment);
  report::submit({.kind = Kind::kOutOfMemory,
                  .function = name_of_new(call.request.family),
                  .message = "invalid alignment",
                  .where = {stack::capture(call.from, api::settings().frames), os::thread_id()},
                  .detail = detail.view()});
}

// Null where the standard's loop gives up, and for an alignment that no block can have.
void* new_by_the_book(const NewCall& call) {
  const AllocationRequest& request = call.request;
  const api::ReplacedOperators replaced = api::replaced_operators();
  const auto& pair = request.alignment == 0 ? replaced.plain_new : replaced.aligned_new;
  if (const uintptr_t host = simpler_operator(pair, request.family, call.form)) {
    return call_host<void*>(host, request.size, request.alignment);
  }
  if (request.alignment != 0 && !std::has_single_bit(request.alignment)) {
    report_invalid_alignment(call);
    return nullptr;
  }
  for (;;) {
    if (void* block = try_new(call, replaced)) return block;
    const api::NewHandler handler = api::host_new_handler();
    if (handler == nullptr) break;
    handler();
  }
  api::out_of_memory(name_of_new(request.family), request.size, call.from);
  return nullptr;
}

[[gnu::noinline]] void* new_slowly(const NewCall& call) {
  if (call.form == Form::kDerived) {
    const auto attempt = [](const void* argument) {
      return new_by_the_book(*static_cast<const NewCall*>(argument));
    };
    return api::call_catching(attempt, &call);
  }
  void* block = new_by_the_book(call);
  if (block == nullptr) api::throw_host_bad_alloc();
  return block;
}

// The derived forms of new are those that do not throw.
[[gnu::always_inline]] inline void* allocate(Family family, Form form, size_t size,
                                             std::align_val_t alignment = {}) {
  const auto otherwise = [=](const stack::Caller& from) {
    return new_slowly({{size, static_cast<size_t>(alignment), family}, form, from});
  };
  if (alignment != std::align_val_t{} || !api::all_operators_ours.load(std::memory_order_relaxed)) {
    return otherwise(stack::caller());
  }
  return api::allocate_quickly(size, family, otherwise);
}

[[gnu::noinline]] void delete_by_the_book(void* pointer, ReleaseRequest request, Form form,
                                          const stack::Caller& from) {
  const api::ReplacedOperators replaced = api::replaced_operators();
  const auto& pair = request.alignment == 0 ? replaced.plain_delete : replaced.aligned_delete;
  const uintptr_t host = simpler_operator(pair, request.family, form);
  if (host != 0) return call_host<void>(host, pointer, request.alignment);
  if (replaced.free != 0) return call_host<void>(replaced.free, pointer);
  const char* function = name_of_delete(request.family);
  if (replaced.any) request.family = Family::kUnknown;
  if (pointer != nullptr) api::release(function, pointer, request, from);
}

[[gnu::always_inline]] inline void release(Family family, Form form, void* pointer,
                                           size_t size = ReleaseRequest::kAnySize,
                                           std::align_val_t alignment = {}) {
  if (alignment != std::align_val_t{} || !api::all_operators_ours.load(std::memory_order_relaxed)) {
    const ReleaseRequest request{size, static_cast<size_t>(alignment), family};
    return delete_by_the_book(pointer, request, form, stack::caller());
  }
  if (pointer != nullptr) api::release_quickly(name_of_delete(family), pointer, size, family);
}

}  // namespace

JUNKYARD_VISIBLE void* operator new(size_t size) {
  JUNKYARD_DEFER(void*, "_Znwm", size)
  return allocate(Family::kNew, Form::kBasic, size);
}

JUNKYARD_VISIBLE void* operator new(size_t size, const std::nothrow_t& tag) noexcept {
  JUNKYARD_DEFER(void*, "_ZnwmRKSt9nothrow_t", size, &tag)
  return allocate(Family::kNew, Form::kDerived, size);
}

JUNKYARD_VISIBLE void* operator new(size_t size, std::align_val_t alignment) {
  JUNKYARD_DEFER(void*, "_ZnwmSt11align_val_t", size, alignment)
  return allocate(Family::kNew, Form::kBasic, size, alignment);
}

JUNKYARD_VISIBLE void* operator new(size_t size, std::align_val_t alignment,
                                    const std::nothrow_t& tag) noexcept {
  JUNKYARD_DEFER(void*, "_ZnwmSt11align_val_tRKSt9nothrow_t", size, alignment, &tag)
  return allocate(Family::kNew, Form::kDerived, size, alignment);
}

JUNKYARD_VISIBLE void* operator new[](size_t size) {
  JUNKYARD_DEFER(void*, "_Znam", size)
  return allocate(Family::kNewArray, Form::kBasic, size);
}

JUNKYARD_VISIBLE void* operator new[](size_t size, const std::nothrow_t& tag) noexcept {
  JUNKYARD_DEFER(void*, "_ZnamRKSt9nothrow_t", size, &tag)
  return allocate(Family::kNewArray, Form::kDerived, size);
}

JUNKYARD_VISIBLE void* operator new[](size_t size, std::align_val_t alignment) {
  JUNKYARD_DEFER(void*, "_ZnamSt11align_val_t", size, alignment)
  return allocate(Family::kNewArray, Form::kBasic, size, alignment);
}

JUNKYARD_VISIBLE void* operator new[](size_t size, std::align_val_t alignment,
                                      const std::nothrow_t& tag) noexcept {
  JUNKYARD_DEFER(void*, "_ZnamSt11align_val_tRKSt9nothrow_t", size, alignment, &tag)
  return allocate(Family::kNewArray, Form::kDerived, size, alignment);
}

JUNKYARD_VISIBLE void operator delete(void* pointer) noexcept {
  JUNKYARD_DEFER(void, "_ZdlPv", pointer)
  release(Family::kNew, Form::kBasic, pointer);
}

JUNKYARD_VISIBLE void operator delete(void* pointer, size_t size) noexcept {
  JUNKYARD_DEFER(void, "_ZdlPvm", pointer, size)
  release(Family::kNew, Form::kDerived, pointer, size);
}

JUNKYARD_VISIBLE void operator delete(void* pointer, const std::nothrow_t& tag) noexcept {
  JUNKYARD_DEFER(void, "_ZdlPvRKSt9nothrow_t", pointer, &tag)
  release(Family::kNew, Form::kDerived, pointer);
}

JUNKYARD_VISIBLE void operator delete(void* pointer, std::align_val_t alignment) noexcept {
  JUNKYARD_DEFER(void, "_ZdlPvSt11align_val_t", pointer, alignment)
  release(Family::kNew, Form::kBasic, pointer, ReleaseRequest::kAnySize, alignment);
}

JUNKYARD_VISIBLE void operator delete(void* pointer, size_t size,
                                      std::align_val_t alignment) noexcept {
  JUNKYARD_DEFER(void, "_ZdlPvmSt11align_val_t", pointer, size, alignment)
  release(Family::kNew, Form::kDerived, pointer, size, alignment);
}

JUNKYARD_VISIBLE void operator delete(void* pointer, std::align_val_t alignment,
                                      const std::nothrow_t& tag) noexcept {
  JUNKYARD_DEFER(void, "_ZdlPvSt11align_val_tRKSt9nothrow_t", pointer, alignment, &tag)
  release(Family::kNew, Form::kDerived, pointer, ReleaseRequest::kAnySize, alignment);
}

JUNKYARD_VISIBLE void operator delete[](void* pointer) noexcept {
  JUNKYARD_DEFER(void, "_ZdaPv", pointer)
  release(Family::kNewArray, Form::kBasic, pointer);
}

JUNKYARD_VISIBLE void operator delete[](void* pointer, size_t size) noexcept {
  JUNKYARD_DEFER(void, "_ZdaPvm", pointer, size)
  release(Family::kNewArray, Form::kDerived, pointer, size);
}

JUNKYARD_VISIBLE void operator delete[](void* pointer, const std::nothrow_t& tag) noexcept {
  JUNKYARD_DEFER(void, "_ZdaPvRKSt9nothrow_t", pointer, &tag)
  release(Family::kNewArray, Form::kDerived, pointer);
}

JUNKYARD_VISIBLE void operator delete[](void* pointer, std::align_val_t alignment) noexcept {
  JUNKYARD_DEFER(void, "_ZdaPvSt11align_val_t", pointer, alignment)
  release(Family::kNewArray, Form::kBasic, pointer, ReleaseRequest::kAnySize, alignment);
}

JUNKYARD_VISIBLE void operator delete[](void* pointer, size_t size,
                                        std::align_val_t alignment) noexcept {
  JUNKYARD_DEFER(void, "_ZdaPvmSt11align_val_t", pointer, size, alignment)
  release(Family::kNewArray, Form::kDerived, pointer, size, alignment);
}

JUNKYARD_VISIBLE void operator delete[](void* pointer, std::align_val_t alignment,
                                        const std::nothrow_t& tag) noexcept {
  JUNKYARD_DEFER(void, "_ZdaPvSt11align_val_tRKSt9nothrow_t", pointer, alignment, &tag)
  release(Family::kNewArray, Form::kDerived, pointer, ReleaseRequest::kAnySize, alignment);
}
