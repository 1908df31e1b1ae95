#include "stack/intern_table.h"

#include "base/bits.h"
#include "os/memory/pages.h"

namespace junkyard::stack {
namespace {

// An id is a record's offset, in units, within a row of chunks.
constexpr size_t kUnit = 32;
constexpr size_t kChunkSize = 512 * kKiB;
constexpr size_t kUnitsPerChunk = kChunkSize / kUnit;
constexpr size_t kIdLimit = size_t{1} << kIdBits;

constinit std::array<std::atomic<char*>, kIdLimit / kUnitsPerChunk> chunks{};
constinit std::atomic<size_t> units_used{0};

}  // namespace

Interned* new_interned(size_t size) {
  const size_t units = round_up(size, kUnit) / kUnit;
  if (units > kUnitsPerChunk) return nullptr;
  size_t used = units_used.load(std::memory_order_relaxed);
  size_t first = 0;
  do {
    first = used == kNone ? 1 : used;
    if (first % kUnitsPerChunk + units > kUnitsPerChunk) first = round_up(first, kUnitsPerChunk);
    if (first >= kIdLimit) return nullptr;
    if (os::map_table_once(chunks[first / kUnitsPerChunk], kChunkSize) == nullptr) return nullptr;
  } while (!units_used.compare_exchange_weak(used, first + units, std::memory_order_relaxed));
  Interned& record = interned_at(static_cast<Id>(first));
  record.id = static_cast<Id>(first);
  return &record;
}

Interned& interned_at(Id id) {
  char* chunk = chunks[id / kUnitsPerChunk].load(std::memory_order_acquire);
  return *reinterpret_cast<Interned*>(chunk + id % kUnitsPerChunk * kUnit);
}

}  // namespace junkyard::stack
