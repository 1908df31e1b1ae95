#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <string_view>

#include "options/settings.h"
#include "stack/stack.h"

namespace junkyard::checks {

inline constexpr std::string_view kNoRoomForGuards =
    "no room for more guard pages: blocks that get none have redzones instead";

// Decides by allocation site which blocks are guarded, and which are zeroed for `junkyard hunt`.
class Sites {
 public:
  struct Choice {
    bool first_block;
    bool guard;
    bool zero;
    uint32_t serial;  // 0 unless blocks are numbered.
  };

  static constexpr uint32_t kAlwaysSampled = 1024;

  // Counts one more block of the site.
  Choice choose(stack::Id site, const Settings& settings);
  // The number of blocks from all sites. Only count_blocks and sample_until keep it.
  uint64_t blocks() const { return blocks_; }

 private:
  static constexpr unsigned kPageBits = 16;

  struct Site {
    std::atomic<uint32_t> blocks;
    std::atomic<uint32_t> selection;
  };

  Site* find(stack::Id site);

  std::array<std::atomic<Site*>, 1U << (stack::kIdBits - kPageBits)> pages_{};
  std::atomic<uint64_t> blocks_ = 0;
};

}  // namespace junkyard::checks
