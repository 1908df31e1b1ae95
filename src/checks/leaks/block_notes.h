#pragma once

#include <cstdint>

#include "heap/record.h"

// What the leak check remembers about a live block. The notes lie in the part of its record that
// will later hold the thread that frees it.
namespace junkyard::checks {

enum BlockNote : uint16_t {
  kFromCalloc = 1,
  kFromRealloc = 2,
  kMeantToLeak = 4,     // The program has said so, through LeakSanitizer's calls.
  kReportedAsLeak = 8,  // A check on the leak signal has found it.
};

// The notes that each new block of this thread starts with.
[[gnu::visibility("hidden")]] inline constinit thread_local uint16_t notes_for_new_blocks = 0;

// Gives a note to the blocks that this thread allocates while it lives.
class NewBlocksNoted {
 public:
  explicit NewBlocksNoted(BlockNote note) : note_(note) { notes_for_new_blocks |= note_; }
  ~NewBlocksNoted() { notes_for_new_blocks &= ~note_; }
  NewBlocksNoted(const NewBlocksNoted&) = delete;
  NewBlocksNoted& operator=(const NewBlocksNoted&) = delete;

 private:
  BlockNote note_;
};

inline void add_notes(heap::Record& record, uint16_t notes) {
  record.released.low_thread |= notes;
}

inline bool has_any_note(const heap::Record& record, uint16_t notes) {
  return (record.released.low_thread & notes) != 0;
}

}  // namespace junkyard::checks
