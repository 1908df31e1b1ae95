#pragma once

#include <span>

#include "os/memory/pages.h"

namespace junkyard::os {

// A zeroed array from map_table, for the length of a scope. Only what is touched costs memory.
template <typename T>
class Table : public std::span<T> {
 public:
  explicit Table(size_t count) {
    // One more, since nothing cannot be mapped.
    auto* items = static_cast<T*>(map_table((count + 1) * sizeof(T)));
    if (items != nullptr) std::span<T>::operator=({items, count});
  }
  ~Table() {
    if (*this) unmap_table(this->data(), (this->size() + 1) * sizeof(T));
  }
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  explicit operator bool() const { return this->data() != nullptr; }
};

}  // namespace junkyard::os
