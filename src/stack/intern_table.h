#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include "stack/stack.h"

namespace junkyard::stack {

// The start of every record. Records are never moved or freed, and all kinds share one set of ids.
struct Interned {
  std::array<std::atomic<Id>, 4> children;
  Id id;
  uint16_t tag;    // Part of the hash.
  uint16_t count;  // Of the items that follow, for a kind that has any.
};

// Zeroed but for its id. Null when memory or ids have run out.
Interned* new_interned(size_t size);
Interned& interned_at(Id id);

// A set that grows without a lock or a rehash: each record is also a node of a trie, in which two
// bits of the hash choose the child.
template <typename T>
class InternTable {
 public:
  // Returns the record that `matches`, or else adds the one that `make` returns, which may be null.
  template <typename Matches, typename Make>
  T* find_or_add(uint64_t hash, const Matches& matches, const Make& make) {
    const auto tag = static_cast<uint16_t>(hash >> 48);
    T* made = nullptr;
    std::atomic<Id>* link = &roots_[hash % kRoots];
    for (uint64_t path = hash / kRoots;; path /= 4) {
      Id id = link->load(std::memory_order_acquire);
      if (id == kNone) {
        if (made == nullptr) made = make();
        if (made == nullptr) return nullptr;
        made->tag = tag;
        if (link->compare_exchange_strong(id, made->id, std::memory_order_acq_rel)) return made;
      }
      T& record = static_cast<T&>(interned_at(id));
      if (record.tag == tag && matches(record)) return &record;
      link = &record.children[path % 4];
    }
  }

 private:
  static constexpr size_t kRoots = 1024;

  std::array<std::atomic<Id>, kRoots> roots_{};
};

}  // namespace junkyard::stack
