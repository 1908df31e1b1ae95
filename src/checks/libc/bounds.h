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
  const size_t slot = span->slot_of(address);
  if (slot >= span->slots) return span->use == heap::Use::kUnmapped ? kUnlimited : 0;
  const heap::Block block = heap::Block::in(*span, slot);
  const size_t offset = address - block.start;
  return block.live() && offset < block.size() ? block.size() - offset : 0;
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
  void copies(const void* to, const void* source, size_t size) const {
    writes(to, size);
    reads(source, size);
  }

  // For an access that is larger than its room. Keeps errno.
  void report(const void* pointer, size_t size, Access access,
              Extent extent = Extent::kExact) const {
    report_by_value(*this, pointer, size, access, extent);
  }

 private:
  // This takes a copy, so that the common path can keep the LibcCall in registers.
  [[gnu::cold]] static void report_by_value(LibcCall call, const void* pointer, size_t size,
                                            Access access, Extent extent);
};

}  // namespace junkyard::checks
