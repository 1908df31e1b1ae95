#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>

#include "api/allocation/operations.h"
#include "checks/allocator/chunk_paths.h"
#include "trace/probes.h"

// Nearly every call is about a small block, finds the thread's cache ready and has nothing to
// report. These serve such calls, and leave all others to `otherwise`.
#pragma GCC visibility push(hidden)
namespace junkyard::api {

// Such a block is not empty, and takes at most a page in any layout.
constexpr bool is_quick_size(size_t size) {
  return size - 1 < kSmallestPage - heap::padding_of(heap::Layout::kWide);
}

template <heap::Layout kLayout>
[[gnu::noinline]] void* allocate_checked(checks::Thread& thread, heap::Bin bin, size_t size,
                                         checks::Family family, const stack::Caller& from) {
  void* block = allocator().allocate_chunk<kLayout>({thread, from, ""}, bin,
                                                    {.size = size, .family = family});
  trace::probe_malloc(size, address_of(block));
  checks::Threads::leave(thread);
  return block;
}

template <typename Otherwise>
[[gnu::always_inline]] inline void* allocate_quickly(size_t size, checks::Family family,
                                                     const Otherwise& otherwise) {
  constexpr size_t kPadding = heap::padding_of(heap::Layout::kPadded);
  constexpr size_t kWidePadding = heap::padding_of(heap::Layout::kWide);
  checks::Thread* thread = is_quick_size(size) ? try_enter() : nullptr;
  if (thread == nullptr) [[unlikely]] {
    return otherwise(stack::caller());
  }
  const checks::CodePath code_path = allocator().code_path();
  if (code_path == checks::CodePath::kPlain) {
    const heap::Bin bin = heap::bin_for(size, heap::Layout::kPlain);
    if (thread->cache.has(bin)) [[likely]] {
      const heap::Slot slot = thread->cache.pop(bin);
      heap::store(slot.state, heap::State::kLive);
      trace::probe_malloc(size, slot.start);
      checks::Threads::leave(*thread);
      return pointer_to(slot.start);
    }
  } else if (code_path == checks::CodePath::kChecked) {
    const heap::Bin bin = heap::bin_for(size + kPadding, heap::Layout::kPadded);
    if (thread->cache.has(bin)) [[likely]] {
      return allocate_checked<heap::Layout::kPadded>(*thread, bin, size, family, stack::caller());
    }
  } else if (code_path == checks::CodePath::kWatched) {
    const heap::Bin bin = heap::bin_for(size + kWidePadding, heap::Layout::kWide);
    if (thread->cache.has(bin)) [[likely]] {
      return allocate_checked<heap::Layout::kWide>(*thread, bin, size, family, stack::caller());
    }
  }
  checks::Threads::leave(*thread);
  return otherwise(stack::caller());
}

template <heap::Layout kLayout>
[[gnu::noinline]] void release_checked(const char* function, void* pointer, size_t size,
                                       checks::Family family, checks::Thread& thread,
                                       const stack::Caller& from) {
  const checks::ReleaseRequest request{.size = size, .family = family};
  heap::Block block = directory.chunk_at(address_of(pointer), kLayout);
  trace::probe_free(address_of(pointer));
  if (!block || !allocator().try_release_chunk<kLayout>({thread, from, function}, block, request)) {
    allocator().release({thread, from, function}, address_of(pointer), {size, 0, family});
  }
  checks::Threads::leave(thread);
}

[[gnu::noinline]] inline void release_to_full_cache(checks::Thread& thread, heap::Bin bin,
                                                    heap::Slot slot) {
  thread.cache.give(bin, slot);
  checks::Threads::leave(thread);
}

// `pointer` is not null. The blocks are not const, which would make GCC keep them in memory.
[[gnu::always_inline]] inline void release_quickly(const char* function, void* pointer, size_t size,
                                                   checks::Family family) {
  if (checks::Thread* thread = try_enter()) [[likely]] {
    const checks::CodePath code_path = allocator().code_path();
    if (code_path == checks::CodePath::kChecked) {
      return release_checked<heap::Layout::kPadded>(function, pointer, size, family, *thread,
                                                    stack::caller());
    }
    heap::Block block = directory.chunk_at(address_of(pointer), heap::Layout::kPlain);
    if (code_path == checks::CodePath::kPlain && block && heap::try_mark_freed(block.state_byte))
        [[likely]] {
      trace::probe_free(address_of(pointer));
      __builtin_prefetch(pointer, 1);  // It is the next of its size to be handed out.
      const heap::Bin bin = block.span->bin;
      if (!thread->cache.has_room(bin)) [[unlikely]] {
        return release_to_full_cache(*thread, bin, block.slot());
      }
      thread->cache.push(bin, block.slot());
      return checks::Threads::leave(*thread);
    }
    if (code_path == checks::CodePath::kWatched) {
      return release_checked<heap::Layout::kWide>(function, pointer, size, family, *thread,
                                                  stack::caller());
    }
    checks::Threads::leave(*thread);
  }
  release(function, pointer, {.size = size, .family = family}, stack::caller());
}

inline void* reallocate_plain(checks::Thread& thread, void* pointer, size_t size) {
  heap::Block block = directory.chunk_at(address_of(pointer), heap::Layout::kPlain);
  if (!block || !block.live() || settings().always_move) return nullptr;
  if (heap::worth_keeping(block.span->stride, size)) return pointer;
  const heap::Bin bin = heap::bin_for(size, heap::Layout::kPlain);
  if (!thread.cache.has(bin) || !heap::try_mark_freed(block.state_byte)) return nullptr;
  const heap::Slot slot = thread.cache.pop(bin);
  heap::store(slot.state, heap::State::kLive);
  std::memcpy(pointer_to(slot.start), pointer, std::min<size_t>(size, block.span->stride));
  thread.cache.give(block.span->bin, block.slot());
  return pointer_to(slot.start);
}

template <heap::Layout kLayout>
void* reallocate_checked(const checks::Call& call, void* pointer, size_t size) {
  heap::Block block = directory.chunk_at(address_of(pointer), kLayout);
  return block ? allocator().try_reallocate_chunk<kLayout>(call, block, size) : nullptr;
}

// For a thread that has entered the allocator. Null if the general path is needed.
inline void* reallocate_quickly(const checks::Call& call, void* pointer, size_t size) {
  if (!is_quick_size(size)) return nullptr;
  switch (allocator().code_path()) {
    case checks::CodePath::kPlain:
      return reallocate_plain(call.thread, pointer, size);
    case checks::CodePath::kChecked:
      return reallocate_checked<heap::Layout::kPadded>(call, pointer, size);
    case checks::CodePath::kWatched:
      return reallocate_checked<heap::Layout::kWide>(call, pointer, size);
    default:
      return nullptr;
  }
}

}  // namespace junkyard::api
#pragma GCC visibility pop
