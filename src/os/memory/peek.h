#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "base/bits.h"

// Reading memory that may not be there, without a descriptor or a signal handler.
namespace junkyard::os {

// Whether the byte can be read just now. One cheap system call, which sandboxes allow.
bool readable(uintptr_t address);
bool readable(uintptr_t address, size_t size);
// One call for many pages, which it also maps in. False means only that readable() must decide.
bool all_readable(Range pages);

// Copies up to the first page that cannot be read, and returns the number of bytes. Safe against a
// concurrent munmap, unless a sandbox refuses process_vm_readv.
size_t peek(uintptr_t address, void* into, size_t size);

template <typename T>
std::optional<T> peek(uintptr_t address) {
  T value;
  if (peek(address, &value, sizeof value) != sizeof value) return std::nullopt;
  return value;
}

}  // namespace junkyard::os
