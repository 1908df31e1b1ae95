#pragma once

#include <array>
#include <cstddef>
#include <new>
#include <span>
#include <string_view>

#include "base/bits.h"

namespace junkyard::report {

// Memory that is never given back. The first of it is static, so that a process that has run out
// can still report. All-zero bytes are an empty arena. The caller does the locking.
class PermanentMemory {
 public:
  // Empty if there is no memory.
  template <typename T>
  std::span<T> make(size_t count) {
    static_assert(alignof(T) <= kAlignment);
    auto* items = static_cast<T*>(take(count * sizeof(T)));
    if (items == nullptr) return {};
    for (size_t index = 0; index < count; ++index) new (items + index) T{};
    return {items, count};
  }
  std::string_view copy(std::string_view text);
  // Starts afresh, for when another thread may have been halfway through make().
  void abandon() { free_ = {1, 1}; }

 private:
  static constexpr size_t kAlignment = 8;

  void* take(size_t size);

  Range free_{};
  alignas(kAlignment) std::array<char, 32 * kKiB> first_{};
};

}  // namespace junkyard::report
