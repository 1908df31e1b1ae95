#include "os/memory/pages.h"

#include <sys/auxv.h>
#include <sys/mman.h>

#include <array>
#include <atomic>
#include <cerrno>

#include "os/system_call.h"

namespace junkyard::os {
namespace {

constexpr int kReadWrite = PROT_READ | PROT_WRITE;

uintptr_t map_anonymous(uintptr_t address, size_t size, int protection, int flags) {
  flags |= MAP_PRIVATE | MAP_ANONYMOUS;
  const long result = system_call(SYS_mmap, address, size, protection, flags, -1, 0);
  return failed(result) ? 0 : static_cast<uintptr_t>(result);
}

constinit std::atomic<size_t> lock_limit = SIZE_MAX;

bool locking_is_limited() {
  return lock_limit.load(std::memory_order_relaxed) != SIZE_MAX;
}

// A mapping that grows stays unlocked, so only its first page ever counts against the limit.
uintptr_t reserve_unlocked(size_t size) {
  const size_t page = page_size();
  const uintptr_t seed = map_anonymous(0, page, PROT_NONE, MAP_NORESERVE);
  if (seed == 0) return 0;
  system_call(SYS_munlock, seed, page);
  const uintptr_t grown = resize_mapping(seed, page, size);
  if (grown == 0) unmap(seed, page);
  return grown;
}

bool unprotect(uintptr_t address, size_t size) {
  const long result = system_call(SYS_mprotect, address, size, kReadWrite);
  // A sandbox may forbid mprotect, which a program with one thread does not need.
  return result == 0 || (result == -EPERM && map_afresh(address, size));
}

bool advise(uintptr_t address, size_t size, int advice) {
  return system_call(SYS_madvise, address, size, advice) == 0;
}

struct TableEntry {
  std::atomic<uintptr_t> begin;
  std::atomic<size_t> size;
};

struct TableList {
  std::array<TableEntry, 255> entries;
  std::atomic<TableList*> next;
};

constinit TableList first_tables{};

TableList* next_list(TableList& list) {
  TableList* next = list.next.load(std::memory_order_acquire);
  if (next != nullptr) return next;
  auto* fresh = pointer_to<TableList>(map(page_size()));
  if (fresh == nullptr || list.next.compare_exchange_strong(next, fresh)) return fresh;
  unmap(address_of(fresh), page_size());
  return next;
}

bool list_table(uintptr_t begin, size_t size) {
  for (TableList* list = &first_tables; list != nullptr; list = next_list(*list)) {
    for (TableEntry& entry : list->entries) {
      uintptr_t vacant = 0;
      if (entry.begin.load() == 0 && entry.begin.compare_exchange_strong(vacant, begin)) {
        entry.size = size;
        return true;
      }
    }
  }
  return false;
}

void unlist_table(uintptr_t begin) {
  for (TableList* list = &first_tables; list != nullptr; list = list->next) {
    for (TableEntry& entry : list->entries) {
      if (entry.begin.load() != begin) continue;
      entry.size = 0;
      entry.begin = 0;
      return;
    }
  }
}

}  // namespace

size_t page_size() {
  return getauxval(AT_PAGESZ);
}

uintptr_t map(size_t size, uintptr_t hint) {
  return map_anonymous(hint, size, kReadWrite, 0);
}

uintptr_t map_aligned(size_t size, size_t alignment, size_t remainder, uintptr_t hint) {
  if (alignment <= page_size()) return map(size, hint);
  // The excess is never accessible, so that it is neither accounted for nor locked in.
  size_t reserved = 0;
  if (__builtin_add_overflow(size, alignment, &reserved)) return 0;
  const uintptr_t base = locking_is_limited() ? reserve_unlocked(reserved)
                                              : map_anonymous(hint, reserved, PROT_NONE, 0);
  if (base == 0) return 0;
  const uintptr_t start = base + ((remainder - base) & (alignment - 1));
  if (!map_afresh(start, size)) {
    unmap(base, reserved);
    return 0;
  }
  if (start != base) unmap(base, start - base);
  unmap(start + size, base + reserved - (start + size));
  return start;
}

void unmap(uintptr_t address, size_t size) {
  // At the limit on mappings the kernel refuses to split one; the memory can still go back.
  if (system_call(SYS_munmap, address, size) != 0) discard(address, size);
}

bool make_inaccessible(uintptr_t address, size_t size) {
  // The kernel counts the new pages against the limit before it lets go of the old ones.
  if (locking_is_limited()) system_call(SYS_munlock, address, size);
  const bool done = map_anonymous(address, size, PROT_NONE, MAP_FIXED | MAP_NORESERVE) != 0;
  if (locking_is_limited()) system_call(done ? SYS_munlock : SYS_mlock, address, size);
  return done;
}

bool make_accessible(uintptr_t address, size_t size) {
  return locking_is_limited() ? map_afresh(address, size) : unprotect(address, size);
}

bool map_afresh(uintptr_t address, size_t size) {
  return map_anonymous(address, size, kReadWrite, MAP_FIXED) != 0;
}

uintptr_t reserve(size_t size) {
  if (locking_is_limited()) return reserve_unlocked(size);
  return map_anonymous(0, size, PROT_NONE, MAP_NORESERVE);
}

bool reserve_vacant(uintptr_t address, size_t size) {
  const uintptr_t result = map_anonymous(address, size, PROT_NONE, MAP_NORESERVE);
  if (result != 0 && result != address) unmap(result, size);
  if (result == address && locking_is_limited()) system_call(SYS_munlock, address, size);
  return result == address;
}

bool move_pages(uintptr_t from, size_t size, uintptr_t to, size_t new_size) {
  const int flags = MREMAP_MAYMOVE | MREMAP_FIXED;
  if (!failed(system_call(SYS_mremap, from, size, new_size, flags, to))) return true;
  // The kernel may have unmapped the target before it failed.
  const uintptr_t again = map(new_size, to);
  if (again != 0 && again != to) unmap(again, new_size);
  return false;
}

uintptr_t resize_mapping(uintptr_t address, size_t size, size_t new_size) {
  const long result = system_call(SYS_mremap, address, size, new_size, MREMAP_MAYMOVE);
  return failed(result) ? 0 : static_cast<uintptr_t>(result);
}

bool discard(uintptr_t address, size_t size) {
  return advise(address, size, MADV_DONTNEED);
}

void mark_worthless(uintptr_t address, size_t size) {
  advise(address, size, MADV_FREE);
}

void prefer_huge_pages(uintptr_t address, size_t size) {
  advise(address, size, MADV_HUGEPAGE);
}

void set_locked_memory_limit(size_t bytes) {
  lock_limit = bytes;
}

size_t locked_memory_limit() {
  return lock_limit.load(std::memory_order_relaxed);
}

uintptr_t map_fenced(size_t size) {
  const size_t page = page_size();
  const uintptr_t fence = reserve(size + 2 * page);
  if (fence == 0) return 0;
  if (unprotect(fence + page, size)) return fence + page;
  unmap(fence, size + 2 * page);
  return 0;
}

void unmap_fenced(uintptr_t address, size_t size) {
  unmap(address - page_size(), size + 2 * page_size());
}

void* map_table(size_t size) {
  // The fence stops a write that runs out of a neighbouring mapping.
  size = round_up(size, page_size());
  const uintptr_t table = map_fenced(size);
  if (table == 0 || list_table(table, size)) return pointer_to(table);
  unmap_fenced(table, size);
  return nullptr;
}

void* map_table_wiped_on_fork(size_t size) {
  void* table = map_table(size);
  if (table != nullptr) advise(address_of(table), size, MADV_WIPEONFORK);
  return table;
}

void unmap_table(void* table, size_t size) {
  unlist_table(address_of(table));
  unmap_fenced(address_of(table), round_up(size, page_size()));
}

void for_each_table(FunctionRef<void(Range)> visit) {
  for (TableList* list = &first_tables; list != nullptr; list = list->next) {
    if (list != &first_tables) visit({address_of(list), address_of(list) + page_size()});
    for (const TableEntry& entry : list->entries) {
      const uintptr_t begin = entry.begin;
      if (begin != 0) visit({begin, begin + entry.size});
    }
  }
}

}  // namespace junkyard::os
