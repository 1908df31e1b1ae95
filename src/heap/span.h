#pragma once

#include <cstddef>
#include <cstdint>

#include "base/bits.h"
#include "base/list.h"
#include "heap/record.h"
#include "heap/size_class.h"

namespace junkyard::heap {

class Arena;

enum class Use : uint8_t {
  kChunks,   // Equal slots, tracked by a bitmap.
  kRun,      // One block in the heap's pages.
  kMapping,  // One block in a mapping of its own.
  kGuarded,  // One block beside a guard page.
  kReserve,  // One block that was allocated from inside the allocator.
  // Pages without a block, and what they last held.
  kNeverUsed,
  kFreedChunks,
  kFreedRun,
  kUnmapped,  // No longer ours; only the page where the block began is marked.
};

// Describes adjacent pages and the blocks in them. It lives outside those pages.
struct alignas(64) Span {
  static constexpr unsigned kReciprocalShift = 40;
  static constexpr size_t kSizesInRecords = SIZE_MAX;

  // The first cache line leads from an address to its block. One block is one slot of stride 0.
  uintptr_t first = 0;      // Where the first block starts.
  uint64_t reciprocal = 0;  // 1 / stride in fixed point, which spares a division.
  State* states = nullptr;
  uint32_t stride = 0;
  uint16_t slots = 0;
  uint8_t lead = 0;         // The bytes of a slot that come before its block.
  uint8_t state_bytes = 1;  // From one slot's state to the next.
  Bin bin = 0;
  Use use = Use::kNeverUsed;
  bool inaccessible = false;  // The block is freed, and touching it faults.
  bool zeroed = false;        // The pages came straight from the kernel.
  uint16_t available = 0;     // Slots whose bit is set.
  uint16_t first_word = 0;    // No bit is set in an earlier word.
  size_t size = 0;            // Of each block, or kSizesInRecords.
  Arena* arena = nullptr;
  uint64_t* bitmap = nullptr;

  Range pages;
  Range room;  // What a single block and its redzones may use: the pages, less a guard.
  Record record{};
  Link<Span> in_table;
  Link<Span> in_queue;  // Among its bin's spans, or those that wait to be reused.
  uint32_t descriptor_bytes = 0;
  uint16_t ever_taken = 0;  // No slot from this one on has ever left the span.
  uint8_t small_steps = 0;  // Reallocations in a row that changed little.
  bool protected_by_region = false;
  uint8_t* marks = nullptr;  // Scratch space for the leak scan.

  // Divides by the stride.
  size_t slots_in(size_t bytes) const { return (bytes * reciprocal) >> kReciprocalShift; }

  // `slots` or more if the address lies before the first slot or after the last.
  size_t slot_of(uintptr_t address) const { return slots_in(address + lead - first); }

  void hold_one_block(uintptr_t start, size_t bytes, Layout layout) {
    first = start;
    size = bytes;
    slots = 1;
    lead = lead_of(layout);
    states = &record.state;
    state_bytes = sizeof(Record);
  }
};

using SpanQueue = List<Span, &Span::in_queue>;

}  // namespace junkyard::heap
