#include "report/permanent_memory.h"

#include <algorithm>

#include "os/memory/pages.h"

namespace junkyard::report {

std::string_view PermanentMemory::copy(std::string_view text) {
  const std::span<char> room = make<char>(text.size());
  std::copy_n(text.data(), room.size(), room.data());
  return {room.data(), room.size()};
}

void* PermanentMemory::take(size_t size) {
  size = round_up(size, kAlignment);
  if (free_.end == 0)
    free_ = {address_of(first_.data()), address_of(first_.data()) + first_.size()};
  if (free_.size() < size) {
    const size_t more = std::max(size, 1 * kMiB);
    const uintptr_t table = address_of(os::map_table(more));
    if (table == 0) return nullptr;
    free_ = {table, table + more};
  }
  free_.begin += size;
  return pointer_to(free_.begin - size);
}

}  // namespace junkyard::report
