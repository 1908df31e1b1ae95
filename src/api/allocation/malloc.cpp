// The C allocation functions.
#include <malloc.h>

#include <bit>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "api/allocation/quick_paths.h"
#include "api/allocation/replaced_operators.h"
#include "api/export.h"
#include "api/host/other_allocators.h"
#include "checks/blocks/facts.h"
#include "checks/leaks/block_notes.h"
#include "os/memory/pages.h"
#include "os/process/process.h"
#include "report/report.h"

using namespace junkyard;

namespace {

[[gnu::always_inline]] inline void* allocate(const char* function, size_t size) {
  return api::allocate_quickly(size, checks::Family::kMalloc, [=](const stack::Caller& from) {
    return api::allocate(function, {.size = size}, from);
  });
}

[[gnu::always_inline]] inline void release(const char* function, void* pointer,
                                           size_t size = checks::ReleaseRequest::kAnySize) {
  if (pointer != nullptr) api::release_quickly(function, pointer, size, checks::Family::kMalloc);
}

[[gnu::always_inline]] inline checks::Allocator::Resized resize(const char* function, void* pointer,
                                                                size_t size) {
  if (pointer == nullptr) {
    const checks::NewBlocksNoted noted(checks::kFromRealloc);
    return {allocate(function, size)};
  }
  if (size != 0) return api::reallocate(function, pointer, size, stack::caller());
  release(function, pointer);
  return {};
}

// As in glibc, an alignment that is no power of two is rounded up to one.
void* allocate_aligned(const char* function, size_t alignment, size_t size,
                       const stack::Caller& from) {
  if (alignment > SIZE_MAX / 2 + 1) {
    errno = EINVAL;
    return nullptr;
  }
  return api::allocate(function, {size, std::bit_ceil(alignment)}, from);
}

[[gnu::cold]] void report_size_of_no_block(uintptr_t pointer, const heap::Block& block,
                                           const stack::Caller& from) {
  // A program with a malloc of its own may have left this function to us.
  if (!api::directory.owns(pointer) && api::replaced_operators().malloc != 0) return;
  api::start();
  const bool freed = block && block.freed();
  report::submit(
      {.kind = freed ? Kind::kUseAfterFree : Kind::kInvalidFree,
       .function = "malloc_usable_size",
       .message = freed ? "pointer to a freed block" : "pointer is not the start of a block",
       .address = pointer,
       .where = {stack::capture(from, api::settings().frames), os::thread_id()},
       .block = checks::facts_of(block)});
}

}  // namespace

JUNKYARD_EXPORT void* malloc(size_t size) noexcept {
  JUNKYARD_DEFER(void*, "malloc", size)
  return allocate("malloc", size);
}

JUNKYARD_EXPORT void* calloc(size_t count, size_t size) noexcept {
  JUNKYARD_DEFER(void*, "calloc", count, size)
  const size_t bytes = bytes_in(count, size);
  const checks::NewBlocksNoted noted(checks::kFromCalloc);
  bool zeroed = false;
  void* block =
      api::allocate_quickly(bytes, checks::Family::kMalloc, [&](const stack::Caller& from) {
        zeroed = true;
        return api::allocate("calloc", {.size = bytes, .zeroed = true}, from);
      });
  return zeroed ? block : std::memset(block, 0, bytes);
}

JUNKYARD_EXPORT void* realloc(void* pointer, size_t size) noexcept {
  JUNKYARD_DEFER(void*, "realloc", pointer, size)
  return resize("realloc", pointer, size).block;
}

JUNKYARD_EXPORT void* reallocarray(void* pointer, size_t count, size_t size) noexcept {
  JUNKYARD_DEFER(void*, "reallocarray", pointer, count, size)
  return resize("reallocarray", pointer, bytes_in(count, size)).block;
}

JUNKYARD_EXPORT void* reallocf(void* pointer, size_t size) {
  // Other allocators have none, so ours is called even where malloc is theirs.
  if (api::role() != api::Role::kServing || api::replaced_operators().malloc != 0) {
    void* block = realloc(pointer, size);
    if (block == nullptr && size != 0) free(pointer);
    return block;
  }
  const auto [block, out_of_memory] = resize("reallocf", pointer, size);
  if (out_of_memory) release("reallocf", pointer);
  return block;
}

JUNKYARD_EXPORT void free(void* pointer) noexcept {
  JUNKYARD_DEFER(void, "free", pointer)
  release("free", pointer);
}

JUNKYARD_EXPORT void free_sized(void* pointer, size_t size) noexcept {
  JUNKYARD_DEFER(void, "free", pointer)
  release("free_sized", pointer, size);
}

JUNKYARD_EXPORT void free_aligned_sized(void* pointer, size_t alignment, size_t size) noexcept {
  JUNKYARD_DEFER(void, "free", pointer)
  if (pointer == nullptr) return;
  api::release("free_aligned_sized", pointer, {size, alignment}, stack::caller());
}

JUNKYARD_EXPORT int posix_memalign(void** result, size_t alignment, size_t size) noexcept {
  JUNKYARD_DEFER(int, "posix_memalign", result, alignment, size)
  if (!std::has_single_bit(alignment) || alignment < sizeof(void*)) return EINVAL;
  // As in glibc, a lack of memory also sets errno.
  void* block = api::allocate("posix_memalign", {size, alignment}, stack::caller());
  if (block == nullptr && !(size == 0 && api::settings().null_for_zero)) return ENOMEM;
  *result = block;
  return 0;
}

JUNKYARD_EXPORT void* aligned_alloc(size_t alignment, size_t size) noexcept {
  JUNKYARD_DEFER(void*, "aligned_alloc", alignment, size)
  return allocate_aligned("aligned_alloc", alignment, size, stack::caller());
}

JUNKYARD_EXPORT void* memalign(size_t alignment, size_t size) noexcept {
  JUNKYARD_DEFER(void*, "memalign", alignment, size)
  return allocate_aligned("memalign", alignment, size, stack::caller());
}

JUNKYARD_EXPORT void* valloc(size_t size) noexcept {
  JUNKYARD_DEFER(void*, "valloc", size)
  return allocate_aligned("valloc", os::page_size(), size, stack::caller());
}

JUNKYARD_EXPORT void* pvalloc(size_t size) noexcept {
  JUNKYARD_DEFER(void*, "pvalloc", size)
  const size_t page = os::page_size();
  const size_t bytes = size > PTRDIFF_MAX ? size : round_up(size, page);
  return allocate_aligned("pvalloc", page, bytes, stack::caller());
}

JUNKYARD_EXPORT size_t malloc_usable_size(void* pointer) noexcept {
  JUNKYARD_DEFER(size_t, "malloc_usable_size", pointer)
  const heap::Block block = api::directory.block_at(address_of(pointer));
  if (block && block.start == address_of(pointer) && block.live()) return block.size();
  if (pointer != nullptr) report_size_of_no_block(address_of(pointer), block, stack::caller());
  return 0;
}

JUNKYARD_ALIAS(cfree, free);
JUNKYARD_ALIAS(__libc_malloc, malloc);
JUNKYARD_ALIAS(__libc_calloc, calloc);
JUNKYARD_ALIAS(__libc_realloc, realloc);
JUNKYARD_ALIAS(__libc_reallocarray, reallocarray);
JUNKYARD_ALIAS(__libc_free, free);
JUNKYARD_ALIAS(__libc_memalign, memalign);
JUNKYARD_ALIAS(__libc_valloc, valloc);
JUNKYARD_ALIAS(__libc_pvalloc, pvalloc);
