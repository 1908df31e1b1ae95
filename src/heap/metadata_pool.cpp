#include "heap/metadata_pool.h"

#include <algorithm>
#include <cstring>

#include "os/memory/pages.h"

namespace junkyard::heap {

void* MetadataPool::allocate(size_t bytes) {
  const size_t size = rounded(bytes);
  Spare* spare = nullptr;
  {
    const os::Locked locked(lock_);
    spare = size <= kLargestReused ? spares_of(size) : nullptr;
    if (spare == nullptr) {
      if (fresh_.size() < size && !grow(size)) return nullptr;
      fresh_.begin += size;
      return pointer_to(fresh_.begin - size);
    }
    spares_of(size) = spare->next;
  }
  return std::memset(spare, 0, bytes);
}

void MetadataPool::release(void* memory, size_t bytes) {
  const os::Locked locked(lock_);
  Spare*& spares = spares_of(rounded(bytes));
  spares = new (memory) Spare{spares};
}

void MetadataPool::trim() {
  const os::Locked locked(lock_);
  const size_t page = os::page_size();
  for (size_t size = page; size <= kLargestReused; size += kCoarseStep) {
    for (const Spare* spare = spares_of(size); spare != nullptr; spare = spare->next) {
      const uintptr_t begin = round_up(address_of(spare + 1), page);
      const uintptr_t end = round_down(address_of(spare) + size, page);
      if (begin < end) os::discard(begin, end - begin);
    }
  }
}

bool MetadataPool::grow(size_t bytes) {
  const size_t generous = std::max(bytes, std::clamp(mapped_, 512 * kKiB, 16 * kMiB));
  for (const size_t size : {generous, bytes}) {
    const uintptr_t table = address_of(os::map_table(size));
    if (table == 0) continue;
    if (density_ == kDense && size >= 4 * kMiB) os::prefer_huge_pages(table, size);
    fresh_ = {table, table + size};
    mapped_ += size;
    return true;
  }
  return false;
}

}  // namespace junkyard::heap
