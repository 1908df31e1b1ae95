#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "base/function_ref.h"
#include "report/finding.h"
#include "report/permanent_memory.h"

namespace junkyard::report {

// The findings that have been dealt with. All-zero bytes are an empty table.
class Repeats {
 public:
  struct Entry {
    uint64_t key;
    size_t number;  // From 1, in the order of reporting. 0: it was suppressed.
    std::atomic<size_t> repeats;
    Entry* next;
  };

  // Equal for findings that are repeats of one another.
  static uint64_t key_of(const Finding& finding);

  // Needs no lock, so that a loop that repeats a mistake costs little.
  Entry* find(uint64_t key) const;

  // The caller locks these. Without memory a finding is not remembered.
  void add(uint64_t key, size_t number);
  void for_each(FunctionRef<void(Entry&)> visit) const;
  void clear();

 private:
  std::array<std::atomic<Entry*>, 4096> buckets_{};
  PermanentMemory memory_;
};

}  // namespace junkyard::report
