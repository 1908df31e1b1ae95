#include "checks/sites/serials.h"

#include <array>
#include <atomic>

#include "base/bits.h"
#include "os/memory/pages.h"

namespace junkyard::checks {
namespace {

using Serial = std::atomic<uint32_t>;

// A record has no room for a serial, and an ordinary run should not pay for one.
struct Table {
  std::array<Serial, 1U << 20> by_site;
  std::array<Serial, 1U << 23> by_record;

  Serial& of(stack::Id site) { return by_site[site % by_site.size()]; }
  Serial& of(const heap::Record& record) {
    return by_record[address_of(&record) / sizeof record % by_record.size()];
  }
};

constinit std::atomic<Table*> serial_table = nullptr;
constinit std::atomic<bool> serial_table_requested = false;

template <typename Key>
uint32_t look_up(const Key& key) {
  Table* table = serial_table;
  return table != nullptr ? table->of(key).load(std::memory_order_relaxed) : 0;
}

}  // namespace

uint32_t next_serial(stack::Id site) {
  if (!serial_table_requested && !serial_table_requested.exchange(true)) {
    serial_table = static_cast<Table*>(os::map_table(sizeof(Table)));
  }
  Table* table = serial_table;
  if (table == nullptr) return 0;
  const uint32_t serial = look_up(site) + 1;
  table->of(site).store(serial, std::memory_order_relaxed);
  return serial;
}

uint32_t latest_serial(stack::Id site) {
  return look_up(site);
}

void note_serial(const heap::Record& record, uint32_t serial) {
  if (Table* table = serial_table) table->of(record).store(serial, std::memory_order_relaxed);
}

uint32_t serial_of(const heap::Record& record) {
  return look_up(record);
}

}  // namespace junkyard::checks
