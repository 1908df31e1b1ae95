#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "stack/stack.h"

// A walk is decided by the registers that it starts from and the few words that it reads. The memo
// keeps those words with the result, so that the same stack is recognised by comparing them.
namespace junkyard::stack {

struct [[gnu::packed, gnu::aligned(2)]] StackWord {
  uintptr_t value;
  uint16_t index;  // In words above the stack pointer.
};

// The stack words that decided the result of one walk.
class WordsRead {
 public:
  // With too little `room`, or none, it ends up spoilt.
  WordsRead(uintptr_t sp, std::span<StackWord> room) : sp_(sp), room_(room) {}

  void add(uintptr_t address, uintptr_t value) {
    const size_t index = (address - sp_) / sizeof value;
    if (index > UINT16_MAX || size_ == room_.size()) return spoil();
    room_[size_++] = {value, static_cast<uint16_t>(index)};
  }
  void depend_on_fp() { uses_fp_ = true; }
  // The result must not be remembered.
  void spoil() { spoilt_ = true; }

  size_t size() const { return size_; }
  bool uses_fp() const { return uses_fp_; }
  bool spoilt() const { return spoilt_; }

 private:
  uintptr_t sp_;
  std::span<StackWord> room_;
  size_t size_ = 0;
  bool uses_fp_ = false;
  bool spoilt_ = false;
};

// One mapping holds this header, the guesses, an index, and the entries in order of arrival.
//
// Many stacks share a pc and a stack pointer. When an entry does not fit, the first word that
// differs leads to the next one to try, so the entries form a trie without links.
class Memo {
 public:
  // An empty memo in place of `outgrown`, which may be null: a larger one where that is allowed.
  static Memo* replace(Memo* outgrown);

  // Programs repeat themselves. This tries only the stack that was found last time, when the same
  // caller came after the same stack.
  Id find_expected(const Caller& from) {
    const uint32_t offset = guess_for(from);
    uintptr_t difference = 0;
    if (!fits(entry_at(offset), from, difference)) [[unlikely]] {
      return kNone;
    }
    previous_ = offset;
    return entry_at(offset).stack;
  }
  // kNone if the stack is not here.
  Id find(const Caller& from);

  // Where the walk puts its words_read. The memo must not be full.
  std::span<StackWord> room() { return {entry_at(used_).words(), kMaxWords}; }
  // Call after `find` has failed for the same caller.
  void add(const Caller& from, const WordsRead& words_read, Id stack);
  bool full() const { return size_ - used_ < sizeof(Entry) + kMaxWords * sizeof(StackWord); }
  void clear();

 private:
  // Words are compared in groups, the last one padded. 16 frames need three.
  static constexpr size_t kGroup = 5;
  static constexpr size_t kMaxWords = 40 * kGroup;

  // Its words follow it.
  struct Entry {
    uintptr_t pc;
    uintptr_t sp;
    uintptr_t fp;
    Id stack;
    uint16_t group_count;
    bool uses_fp;

    StackWord* words() { return reinterpret_cast<StackWord*>(this + 1); }
  };

  // Words are compared in the order of the walk. So each is read only once those before it have
  // shown that a frame is there, however the stack has changed since.
  __attribute__((always_inline, no_sanitize("address", "thread"))) static bool fits(
      Entry& entry, const Caller& from, uintptr_t& difference) {
    if (entry.pc != from.pc || entry.sp != from.sp) return false;
    if (entry.uses_fp && entry.fp != from.fp) [[unlikely]] {
      difference = from.fp;
      return false;
    }
    const auto* stack = pointer_to<const uintptr_t>(from.sp);
    const StackWord* words = entry.words();
    for (size_t groups = entry.group_count; groups != 0; --groups, words += kGroup) {
#pragma GCC unroll 5
      for (size_t member = 0; member < kGroup; ++member) {
        difference = stack[words[member].index];
        if (difference != words[member].value) return false;
      }
    }
    return true;
  }

  uint32_t& guess_for(const Caller& from) {
    const uint64_t hash = (from.pc + (from.sp << 20) + previous_) * kHashFactor;
    return guesses()[(hash >> 44) & table_mask_];
  }
  void arrive_at(uint32_t offset, const Caller& from) {
    previous_ = guess_for(from) = offset;
  }

  // Both tables have the same size, and hold the offsets of entries.
  uint32_t* guesses() {
    return reinterpret_cast<uint32_t*>(this + 1);
  }
  uint32_t* index() {
    return guesses() + table_mask_ + 1;
  }
  Entry& entry_at(size_t offset) {
    return *pointer_to<Entry>(address_of(this) + offset);
  }
  size_t first_entry() const {
    return sizeof(Memo) + 2 * (table_mask_ + 1) * sizeof(uint32_t);
  }

  uint32_t previous_;
  size_t size_;
  size_t used_;
  size_t table_mask_;
  uint32_t* vacancy_;
  Entry none_;  // Fits no caller.
};

}  // namespace junkyard::stack
