#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "junkyard/rewrite/analysis/function.h"

namespace junkyard::rewrite {

// The bytes that a check tests, as displacements from its base and index, the highest first.
class Probes {
 public:
  // At least this many trip bytes lie between two blocks, so they cannot hide between two probes.
  static constexpr int64_t kGap = 32;

  explicit Probes(const watch::Operand& operand) {
    for (int64_t last = operand.size - 1; last > 0; last -= kGap) add(operand.displacement + last);
    // Testing the first byte catches an access that starts just before a block and ends in it. A
    // later field of a struct can only do that if the pointer is both misaligned and out of bounds.
    const bool later_field = operand.index == watch::Operand::kNoRegister && operand.size <= 16 &&
                             operand.displacement >= operand.size &&
                             operand.displacement % operand.size == 0;
    if (count_ == 0 || !later_field) add(operand.displacement);
  }

  // For checks that share one test.
  explicit Probes(std::span<const Check> group) : Probes(group.front().operand) {
    for (const Check& check : group.subspan(1)) try_to_cover(Probes(check.operand));
  }

  // Stands for the other probes too from now on, if the outermost two are enough for that.
  bool try_to_cover(const Probes& other) {
    const int64_t highest = std::max(*begin(), *other.begin());
    const int64_t lowest = std::min(end()[-1], other.end()[-1]);
    if (highest - lowest > kGap) return false;
    count_ = 0;
    add(highest);
    if (lowest != highest) add(lowest);
    return true;
  }

  const int32_t* begin() const { return displacements_.data(); }
  const int32_t* end() const { return displacements_.data() + count_; }
  size_t size() const { return count_; }

 private:
  void add(int64_t displacement) { displacements_[count_++] = static_cast<int32_t>(displacement); }

  std::array<int32_t, 3> displacements_{};
  size_t count_ = 0;
};

}  // namespace junkyard::rewrite
