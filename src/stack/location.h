#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "stack/intern_table.h"
#include "stack/known_modules.h"

namespace junkyard::stack {

// The way from a call to the one before it, boiled down to what nearly all compiled code needs.
struct Step {
  enum Kind : uint8_t {
    kFromSp,     // The CFA is the stack pointer plus `cfa_offset`.
    kFromFp,     // The same from the frame pointer.
    kRealigned,  // The CFA is saved at that place, and `fp_offset` is from the frame pointer.
    kLast,
    kComplex,          // The frame needs the full DWARF rules.
    kSignalTrampoline  // A signal's context lies on the stack, and there are no rules.
  };

  Kind kind = kLast;
  int32_t cfa_offset = 0;
  // Where the caller's registers are saved, from the CFA. 0: the frame pointer is unchanged.
  int32_t return_offset = 0;
  int32_t fp_offset = 0;
};

// An address in the code of one module, kept once however many stacks pass through it.
struct Location : Interned {
  const KnownModule* module;  // Null for generated code.
  uintptr_t pc;
  Step step;
  bool interrupted;
  bool hidden;        // It is in our own library.
  bool plausible;     // It was interrupted, or a call can have left it behind.
  bool lacks_tables;  // It is plausible, but no .eh_frame tells where its caller is.

  // The same in every run.
  uint64_t identity() const;
};

// Null if `pc` cannot be what a call left behind, or if memory has run out.
const Location* find_location(uintptr_t pc, bool interrupted);

// find_location for return addresses, which as a rule costs two loads.
class ReturnAddressCache {
 public:
  const Location* find(uintptr_t pc) {
    const Location* location = slot(pc).load(std::memory_order_acquire);
    return location != nullptr && location->pc == pc ? location : fill(pc);
  }
  void clear();

 private:
  static constexpr size_t kSlots = 8192;

  std::atomic<const Location*>& slot(uintptr_t pc) { return slots_[(pc ^ pc >> 13) % kSlots]; }
  const Location* fill(uintptr_t pc);

  std::array<std::atomic<const Location*>, kSlots> slots_{};
};

// NOLINTNEXTLINE(bugprone-dynamic-static-initializers): it is constinit.
extern constinit ReturnAddressCache return_addresses;

}  // namespace junkyard::stack
