#pragma once

namespace junkyard {

// A value at any address, in memory that may have been written as another type.
template <typename T>
struct [[gnu::packed, gnu::may_alias]] Unaligned {
  T value;
};

}  // namespace junkyard
