#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "heap/span.h"
#include "os/process/process.h"

namespace junkyard::heap {

// The address and state of a chunk, which is all that a thread's cache needs to hand it out.
struct Slot {
  uintptr_t start;
  State* state;
};

inline State load(State* state) {
  return std::atomic_ref(*state).load(std::memory_order_relaxed);
}

inline void store(State* state, State value) {
  std::atomic_ref(*state).store(value, std::memory_order_relaxed);
}

// Marks a live block freed. Of two threads that free it at once, only one succeeds.
inline bool try_mark_freed(State* state) {
  State expected = State::kLive;
  if (!os::single_threaded()) {
    return std::atomic_ref(*state).compare_exchange_strong(expected, State::kFreed,
                                                           std::memory_order_relaxed);
  }
  if (load(state) != expected) return false;
  store(state, State::kFreed);
  return true;
}

// A view of one slot, in any state. False if there is none.
struct Block {
  Span* span = nullptr;
  uintptr_t start = 0;
  State* state_byte = nullptr;

  static Block in(Span& span, size_t slot) {
    return {&span, span.first + slot * span.stride, span.states + slot * span.state_bytes};
  }

  explicit operator bool() const { return span != nullptr; }
  State state() const { return load(state_byte); }
  bool live() const { return state() == State::kLive; }
  bool freed() const { return state() >= State::kFreed; }
  bool is_chunk() const { return span->bin != 0; }
  bool padded() const { return span->lead != 0; }
  bool wide() const { return span->lead == kWideRedzone; }
  Slot slot() const { return {start, state_byte}; }

  // Null for a plain chunk.
  Record* record() const {
    return span->state_bytes != 1 ? reinterpret_cast<Record*>(state_byte) : nullptr;
  }

  // What the program may use: the size it asked for, or all of a plain chunk.
  size_t size() const {
    return span->size == Span::kSizesInRecords ? reinterpret_cast<Record*>(state_byte)->chunk_size
                                               : span->size;
  }
  uintptr_t end() const { return start + size(); }

  // The accessible bytes that belong to this block and no other.
  Range room() const {
    if (!is_chunk()) return span->room;
    return {start - span->lead, start - span->lead + span->stride};
  }
};

}  // namespace junkyard::heap
