#pragma once

#include <cstddef>
#include <cstdint>

#include "stack/stack.h"

namespace junkyard::heap {

enum class State : uint8_t {
  kUnused,  // Never handed out.
  kLive,
  kFreed,
  kQuarantined,  // Freed, filled, and not yet free to be reused.
};

// A stack::Event in six bytes, and two flags. Thread ids have at most 22 bits.
struct [[gnu::packed, gnu::aligned(2)]] Stamp {
  static constexpr uint32_t kFlag = 1U << 31;
  static constexpr uint32_t kSecondFlag = 1U << 30;

  uint32_t rest;
  uint16_t low_thread;

  static Stamp of(stack::Event event, bool flag = false) {
    const auto thread = static_cast<uint32_t>(event.thread);
    return {event.stack | (thread >> 16) << stack::kIdBits | (flag ? kFlag : 0),
            static_cast<uint16_t>(thread)};
  }
  stack::Event event() const {
    const uint32_t high_thread = (rest >> stack::kIdBits) & 0x3f;
    return {rest & ((1U << stack::kIdBits) - 1),
            static_cast<pid_t>(high_thread << 16 | low_thread)};
  }
};

// What is known of one block. Plain chunks have only the first byte.
struct Record {
  State state;
  uint8_t
      tag;  // For the checks: how a live block was allocated, or the byte that fills a freed one.
  uint16_t chunk_size;
  Stamp allocated;  // The flag in it says that the block has redzones.
  Stamp released;   // Its flags say that damage has been reported, and that realloc freed it.

  stack::Event allocation() const { return allocated.event(); }
  stack::Event release() const { return released.event(); }
  bool has_redzones() const { return (allocated.rest & Stamp::kFlag) != 0; }
  bool damage_reported() const { return (released.rest & Stamp::kFlag) != 0; }
  void mark_damage_reported() { released.rest |= Stamp::kFlag; }
  bool reallocated() const { return (released.rest & Stamp::kSecondFlag) != 0; }
  void mark_reallocated() { released.rest |= Stamp::kSecondFlag; }
};

static_assert(sizeof(Record) == 16);

}  // namespace junkyard::heap
