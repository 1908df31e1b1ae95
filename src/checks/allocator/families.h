#pragma once

#include <bit>
#include <cstdint>

#include "base/text.h"
#include "checks/allocator/call.h"
#include "heap/block.h"

namespace junkyard::checks {

// How a block was allocated, as it is kept in a live block's Record::tag.
inline uint8_t tag_of(const AllocationRequest& request) {
  return static_cast<uint8_t>(std::bit_width(request.alignment) << 2 |
                              static_cast<unsigned>(request.family));
}

inline Family family_of(uint8_t tag) {
  return static_cast<Family>(tag & 3);
}

inline size_t alignment_of(uint8_t tag) {
  return (size_t{1} << (tag >> 2)) >> 1;
}

// free takes a block of any alignment, but only the aligned delete takes one from the aligned new.
inline bool release_matches(const ReleaseRequest& request, uint8_t tag, size_t size) {
  const bool right_size = request.size == ReleaseRequest::kAnySize || request.size == size;
  if (request.alignment == 0 && tag == tag_of({.family = request.family})) [[likely]] {
    return right_size;
  }
  const bool any_alignment = request.alignment == 0 && request.family == Family::kMalloc;
  return request.family == family_of(tag) && right_size &&
         (any_alignment || request.alignment == alignment_of(tag));
}

// Says in `detail` how a release differs from its allocation. Returns false if the program may be
// right after all, because some of its operators are not ours.
bool explain_mismatch(const heap::Block& block, const ReleaseRequest& request, const Call& call,
                      Text& detail);

// Whether `pointer` is the first element of an array that new[] put after its count.
bool is_array_behind_cookie(const heap::Block& block, uintptr_t pointer);

}  // namespace junkyard::checks
