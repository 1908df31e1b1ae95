#pragma once

#include <array>
#include <cstddef>
#include <new>

#include "base/bits.h"
#include "os/threads/lock.h"

namespace junkyard::heap {

// Memory for the allocator's own structures, away from the program's blocks. It is never unmapped,
// so a reader without a lock may see stale data but cannot fault.
class MetadataPool {
 public:
  // A sparse pool's pieces are mostly left untouched, so it uses no huge pages.
  enum Density : bool { kDense, kSparse };

  explicit MetadataPool(Density density = kDense) : density_(density) {}

  // Zeroed and aligned to a cache line. Null without memory.
  void* allocate(size_t bytes);
  // Keeps a piece for reuse. `bytes` is at most kLargestReused.
  void release(void* memory, size_t bytes);
  // Gives the kernel the whole pages inside released pieces.
  void trim();

  template <typename T>
  T* create() {
    void* memory = allocate(sizeof(T));
    return memory != nullptr ? new (memory) T : nullptr;
  }

  static constexpr size_t kLargestReused = 72 * kKiB;

 private:
  static constexpr size_t kLine = 64;
  static constexpr size_t kExactSizes = 32;
  static constexpr size_t kCoarseStep = 256;

  struct Spare {
    Spare* next;
  };

  static size_t rounded(size_t bytes) {
    return round_up(bytes, bytes <= kExactSizes * kLine ? kLine : kCoarseStep);
  }
  Spare*& spares_of(size_t size) {
    return spares_[size <= kExactSizes * kLine ? size / kLine : kExactSizes + size / kCoarseStep];
  }
  bool grow(size_t bytes);

  const Density density_;
  os::Lock lock_;
  Range fresh_;
  size_t mapped_ = 0;
  std::array<Spare*, kExactSizes + kLargestReused / kCoarseStep + 1> spares_{};
};

}  // namespace junkyard::heap
