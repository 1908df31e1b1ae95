#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/bits.h"
#include "options/option_list.h"

namespace junkyard {

inline constexpr size_t kUnlimited = SIZE_MAX;

enum class LeakListing : uint8_t { kLost, kAll };
enum class GuardShare : uint8_t { kAll, kSample };
enum class GuardSide : uint8_t { kAfter, kBefore };
enum class GuardAlign : uint8_t { kSixteen, kExact };

// The site ids or serial numbers from `first` to `last`, both included.
struct IdRange {
  uint64_t first = 1;
  uint64_t last = 0;

  bool contains(uint64_t id) const { return first <= id && id <= last; }
  bool empty() const { return first > last; }
};

// The settings in force: every source has been read, and implied flags are switched on.
struct Settings {
#define JUNKYARD_FLAG_MEMBER(letter, member, initial, help) bool member = initial;
  JUNKYARD_FOR_EACH_FLAG(JUNKYARD_FLAG_MEMBER)
#undef JUNKYARD_FLAG_MEMBER

  // glibc's controls. They also set `abort` (the check action) and `junk` (a perturb value).
  uint8_t new_fill = 0xd0;
  uint8_t freed_fill = 0xd0;
  int check_action = -1;  // Its three bits, or -1 for FreeBSD's layout.

  size_t cache_pages = 16;  // kUnlimited: never give pages back.
  bool cache_fixed = false;
  size_t top_pad = 128 * kKiB;
  bool top_pad_fixed = false;
  size_t mmap_threshold = 128 * kKiB;
  bool mmap_threshold_fixed = false;
  size_t mmap_max = 65536;
  size_t thread_cache_max = kUnlimited;  // M_MXFAST
  size_t arena_max = 0;                  // 0: chosen from the number of processors.

  // Paths are absolute, since the program may change directory. `trace` implies a `trace_path`.
#define JUNKYARD_KEY_MEMBER(name, Type, member, initial, syntax, help) Type member = initial;
  JUNKYARD_FOR_EACH_KEY(JUNKYARD_KEY_MEMBER)
#undef JUNKYARD_KEY_MEMBER

  // The size of the quarantine before the flag `watch` raised it.
  size_t idle_quarantine_bytes = quarantine_bytes;
  // The suppressions were named in /etc/malloc.conf, where a mistake must not stop every program.
  bool suppressions_optional = false;
  bool secure = false;  // AT_SECURE
};

inline constexpr size_t kMaxFrames = 64;

}  // namespace junkyard
