#pragma once

#include <cstddef>
#include <cstdint>

#include "checks/libc/bounds.h"
#include "checks/libc/kernel/operand.h"

namespace junkyard::checks {

// A buffer that is smaller than a system call was told. That is a bug only if the call goes on to
// touch the missing bytes, which its result shows.
struct Shortfall {
  enum class Measure : uint8_t {
    kWhole,    // The call touches all that was claimed.
    kCounted,  // It touches as many units as it returns, or as it puts into `stored_count`.
    kText,     // It stores a string.
    kUnknown,  // Only EFAULT shows that it went too far.
  };

  const char* buffer;
  size_t claimed;
  Access access;
  Measure measure;
  bool may_discard;       // With MSG_TRUNC, a stream socket counts bytes that it does not store.
  uint16_t least_result;  // A call that returns less has not touched the buffer.
  uint16_t unit;
  uint16_t piece;        // The buffer's index in its array of iovec,
  size_t earlier_bytes;  // and the size of the buffers before it.
  const uint32_t* stored_count;
  const Operand* operand;
  size_t room;
  bool meets_guard;  // Some of the claimed bytes are on a page that we made inaccessible.

  // `result` is negative if the call failed.
  size_t touched(long result) const;
  // Reports the call if it went beyond the block, or if the kernel stopped it there.
  // `faulted` says that the call failed with EFAULT, and was given this buffer.
  void judge(const LibcCall& call, long result, bool faulted) const;
};

bool meets_guard(const heap::Directory& directory, const void* buffer, size_t size);

}  // namespace junkyard::checks
