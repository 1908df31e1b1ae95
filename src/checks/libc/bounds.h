#pragma once

#include <cstddef>
#include <cstdint>

#include "base/text.h"
#include "heap/directory.h"
#include "options/settings.h"
#include "report/finding.h"

namespace junkyard::checks {

// Whether a reported size is that of the whole access.
enum class Extent : uint8_t { kExact, kAtLeast };

// How many bytes may be touched from `pointer` on. kUnlimited outside the heap.
[[gnu::always_inline]] inline size_t room_at(const heap::Directory& directory,
                                             const void* pointer) {
  const uintptr_t address = address_of(pointer);
  heap::Span* span = directory.span_at(address);
  if (span == nullptr) return kUnlimited;
  // A block's front redzone counts as the end of the slot before it, where there is no room either.
  const size_t slot = span->slots_in(address - span->first);
  if (slot >= span->slots) [[unlikely]] {
    return span->use == heap::Use::kUnmapped ? kUnlimited : 0;
  }
  const heap::Block block = heap::Block::in(*span, slot);
  size_t room = 0;
  if (!block.live() || __builtin_sub_overflow(block.size(), address - block.start, &room))
      [[unlikely]] {
    return 0;
  }
  return room;
}

// Whether two ranges share a byte.
[[gnu::always_inline]] inline bool overlap(const void* to, size_t to_size, const void* source,
                                           size_t source_size) {
  const uintptr_t distance = address_of(source) - address_of(to);
  return (distance < to_size && source_size != 0) || (-distance < source_size && to_size != 0);
}

// Compilers turn the assignment of a struct to itself into a memcpy, so that one is no overlap.
[[gnu::always_inline]] inline bool copy_overlaps(const void* to, const void* source, size_t size) {
  return overlap(to, size, source, size) && to != source;
}

// Says what is wrong with an access from `begin` that is larger than its room. The finding lacks
// its call, and borrows `detail`.
Finding diagnose_access(const heap::Directory& directory, uintptr_t begin, Access access,
                        Text& detail);

// A call into libc that is being checked.
struct LibcCall {
  const heap::Directory& directory;
  const Settings& settings;
  const char* function;

  size_t room_at(const void* pointer) const { return checks::room_at(directory, pointer); }

  void reads(const void* pointer, size_t size) const {
    if (size > room_at(pointer)) report(pointer, size, Access::kRead);
  }
  void writes(const void* pointer, size_t size) const {
    if (size > room_at(pointer)) report(pointer, size, Access::kWrite);
  }
  // memmove.
  void moves(const void* to, const void* source, size_t size) const {
    writes(to, size);
    reads(source, size);
  }
  // memcpy. A copy that leaves its block is reported as that, even if it runs into its source.
  void copies(const void* to, const void* source, size_t size) const {
    if (size > room_at(to) || size > room_at(source)) return moves(to, source, size);
    if (copy_overlaps(to, source, size)) overlaps(to, source);
  }
  // The same for a copy whose two sides differ in size, and whose source has been checked.
  void copies_text(const void* to, size_t to_size, const void* source, size_t source_size) const {
    if (to_size > room_at(to)) return report(to, to_size, Access::kWrite);
    if (overlap(to, to_size, source, source_size) && source_size <= room_at(source)) {
      overlaps(to, source);
    }
  }

  void overlaps(const void* to, const void* source) const { report_overlap(*this, to, source); }

  // For an access that is larger than its room. Keeps errno.
  void report(const void* pointer, size_t size, Access access,
              Extent extent = Extent::kExact) const {
    report_by_value(*this, pointer, size, access, extent);
  }

 private:
  // These take a copy, so that the common path can keep the LibcCall in registers.
  [[gnu::cold]] static void report_by_value(LibcCall call, const void* pointer, size_t size,
                                            Access access, Extent extent);
  [[gnu::cold]] static void report_overlap(LibcCall call, const void* to, const void* source);
};

// Fills in the finding's function and stack.
void name_the_call(const LibcCall& call, Finding& finding);

}  // namespace junkyard::checks
