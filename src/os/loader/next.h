#pragma once

#include <atomic>
#include <cstdint>

namespace junkyard::os {

// Looks up the definition of `name` that ours hides, and stores it in `cache`. It works at any
// time: in a signal handler, and in an IFUNC resolver that runs before we are relocated.
uintptr_t resolve_next(const char* name, std::atomic<uintptr_t>& cache);

// A function of libc's that we replace, found on its first use.
template <typename Signature>
class Next {
 public:
  Signature* get(const char* name) {
    uintptr_t address = known_address();
    if (address == 0) [[unlikely]] {
      address = resolve_next(name, address_);
    }
    return reinterpret_cast<Signature*>(address);
  }

  // 0 before the first use.
  uintptr_t known_address() const { return address_.load(std::memory_order_relaxed); }

 private:
  std::atomic<uintptr_t> address_{0};
};

}  // namespace junkyard::os
