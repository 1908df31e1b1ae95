#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>
#include <span>

#include "base/bits.h"

namespace junkyard::rewrite {

// Zeroed bytes, in huge pages where the kernel has them: page faults would take a third of the time
// of a large rewrite.
class LargeBuffer : public std::span<uint8_t> {
 public:
  LargeBuffer() = default;
  explicit LargeBuffer(size_t size) : owner_(static_cast<uint8_t*>(std::calloc(size + 1, 1))) {
    if (!owner_) throw std::bad_alloc();
    std::span<uint8_t>::operator=({owner_.get(), size});
    if (size < 4 * kMiB) return;
    const uintptr_t first_page = round_up(address_of(data()), kSmallestPage);
    madvise(pointer_to(first_page), size - kSmallestPage, MADV_HUGEPAGE);
  }

 private:
  struct Free {
    void operator()(uint8_t* bytes) const { std::free(bytes); }
  };
  std::unique_ptr<uint8_t, Free> owner_;
};

}  // namespace junkyard::rewrite
