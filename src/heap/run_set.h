#pragma once

#include <cstddef>
#include <cstdint>

#include "base/bits.h"
#include "heap/metadata_pool.h"

namespace junkyard::heap {

// Runs of addresses, coalesced and in order. A treap in which each node knows the longest run
// below it, so that every operation takes O(log n).
class RunSet {
 public:
  explicit RunSet(MetadataPool& pool) : pool_(pool) {}

  // Makes sure that this many calls of add() or remove() cannot run out of memory. Every such call
  // must be reserved first.
  bool reserve(size_t calls = 1);
  // Fails with "freelist is destroyed" if part of `run` is in the set already.
  void add(Range run);
  // Takes out whatever overlaps `range`, and returns how many bytes that was.
  size_t remove(Range range);

  // The lowest run of at least `size` bytes, or an empty range.
  Range first_fit(size_t size) const;
  Range last() const;
  size_t bytes() const { return bytes_; }
  size_t count() const { return count_; }

 private:
  friend struct RunSetSaboteur;

  struct Node {
    Range run;
    size_t longest;
    uint64_t priority;
    Node* left;
    Node* right;
  };
  struct Halves {
    Node* below;
    Node* above;
  };

  static Node* refresh(Node* node);
  static Halves split(Node* tree, uintptr_t address);
  static Node* join(Node* below, Node* above);
  static void verify(const Node* tree, Range bounds);
  Range last_starting_before(uintptr_t address) const;
  void insert(Range run);
  void erase(Range run);

  MetadataPool& pool_;
  Node* root_ = nullptr;
  Node* spares_ = nullptr;
  size_t spare_count_ = 0;
  size_t bytes_ = 0;
  size_t count_ = 0;
  uint64_t random_ = 1;
};

}  // namespace junkyard::heap
