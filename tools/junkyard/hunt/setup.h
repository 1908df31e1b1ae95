#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/trip_byte.h"
#include "options/settings.h"

namespace junkyard::command {

// The two kinds of junk for new blocks. They differ in every bit, and so in their sign.
inline constexpr uint8_t kNegativeJunk = kTripByte;
inline constexpr auto kPositiveJunk = static_cast<uint8_t>(~kTripByte);

// Which blocks get a guard page, and where.
struct Guards {
  enum class Side : uint8_t { kExactlyAfter, kAfter, kBefore };

  Side side = Side::kAfter;
  uint64_t site = 0;  // 0: every site.
  IdRange serials{};  // Empty: every block of the site.
  bool sample = false;
  uint64_t sample_until = 0;

  Guards on(Side other) const {
    Guards changed = *this;
    changed.side = other;
    return changed;
  }
  // "guarding site 8971f24abf88cf4a, after"
  std::string label() const;
};

// The settings of one run, which come on top of the user's.
struct Setup {
  std::string label;  // For the line of progress.
  bool watch = false;
  bool find_leaks = false;
  std::optional<Guards> guards{};
  std::optional<uint8_t> fill{};
  std::optional<uint8_t> noted_byte{};
  std::optional<uint64_t> last_zeroed_site{};  // Sites up to this id get zeros in place of `fill`.
  bool list_sites = false;
  bool count_blocks = false;

  // For MALLOC_OPTIONS and JUNKYARD_OPTIONS.
  std::string flags() const;
  std::string keys() const;
};

}  // namespace junkyard::command
