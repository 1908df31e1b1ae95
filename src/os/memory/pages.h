#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "base/bits.h"
#include "base/function_ref.h"

// Anonymous memory. Sizes and addresses are whole pages; 0 and false mean failure.
namespace junkyard::os {

size_t page_size();

// Zeroed pages for the heap, at `hint` if it is free.
uintptr_t map(size_t size, uintptr_t hint = 0);
// Zeroed pages at an address that leaves `remainder` when divided by `alignment`.
uintptr_t map_aligned(size_t size, size_t alignment, size_t remainder = 0, uintptr_t hint = 0);
void unmap(uintptr_t address, size_t size);

// Addresses that fault and cost no memory.
uintptr_t reserve(size_t size);
// Reserves addresses that were just vacated, unless someone else has mapped them since.
bool reserve_vacant(uintptr_t address, size_t size);
// Turns pages into reserved addresses, and back.
bool make_inaccessible(uintptr_t address, size_t size);
bool make_accessible(uintptr_t address, size_t size);
// Replaces pages by zeroed ones, whatever protected them.
bool map_afresh(uintptr_t address, size_t size);

// Moves pages onto the mapping at `to`, without copying, and vacates `from`.
bool move_pages(uintptr_t from, size_t size, uintptr_t to, size_t new_size);
// Returns where the mapping is now.
uintptr_t resize_mapping(uintptr_t address, size_t size, size_t new_size);

// Gives pages back to the kernel. On success they read as zero.
bool discard(uintptr_t address, size_t size);
// Lets the kernel take the pages if it runs short.
void mark_worthless(uintptr_t address, size_t size);
void prefer_huge_pages(uintptr_t address, size_t size);

// After mlockall(MCL_FUTURE), every new mapping counts against RLIMIT_MEMLOCK. While this limit is
// set, only the pages that can hold blocks are locked. SIZE_MAX: there is no such limit.
void set_locked_memory_limit(size_t bytes);
size_t locked_memory_limit();
// Zeroed pages between two inaccessible ones, which do not count against that limit.
uintptr_t map_fenced(size_t size);
void unmap_fenced(uintptr_t address, size_t size);

// Zeroed memory for junkyard's own tables, of any size. It is listed, so that the leak scan does
// not take it for the program's. Safe in a signal handler.
void* map_table(size_t size);
// As map_table, but it reads as zeros again in the child of any kind of fork, where the kernel can.
void* map_table_wiped_on_fork(size_t size);
void unmap_table(void* table, size_t size);
void for_each_table(FunctionRef<void(Range)> visit);

// The table in `slot`, which the first thread to need it maps. Null without memory.
template <typename T>
T* map_table_once(std::atomic<T*>& slot, size_t size) {
  T* table = slot.load(std::memory_order_acquire);
  if (table != nullptr) return table;
  auto* fresh = static_cast<T*>(map_table(size));
  if (fresh == nullptr || slot.compare_exchange_strong(table, fresh)) return fresh;
  unmap_table(fresh, size);
  return table;
}

}  // namespace junkyard::os
