#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "heap/directory.h"
#include "report/finding.h"

namespace junkyard::checks {

// Damage to a redzone or to a freed block, copied so that it can be reported later.
class DamageNote {
 public:
  // Looks at a live or quarantined block, while no other thread is in the heap. One long
  // write that ran through several blocks is blamed on the one that it started from. All of them
  // are marked as reported.
  static std::optional<DamageNote> take(const heap::Directory& directory, const heap::Block& block);

  // What the block itself shows, reported or not.
  static std::optional<Kind> kind_of(const heap::Block& block);

  // Refers to this note.
  Finding finding() const;

 private:
  static constexpr size_t kExcerpt = 32;

  static std::optional<DamageNote> of(const heap::Block& block);

  Kind kind_ = Kind::kOverflow;
  BlockFacts block_;
  uintptr_t first_bad_ = 0;
  Range excerpt_;
  std::array<uint8_t, kExcerpt> found_{};
  std::array<uint8_t, kExcerpt> expected_{};
};

// Notes that a write has been reported as it happened, so that its damage is not reported again.
void excuse_damage(const heap::Directory& directory, Range written);

}  // namespace junkyard::checks
