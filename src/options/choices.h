#pragma once

#include <linux/limits.h>

#include <array>
#include <cstdint>

#include "options/settings.h"

namespace junkyard {

// In the order in which they are read.
enum class Source : uint8_t {
  kDefault,
  kMallocConf,
  kGlibcVariable,
  kTunables,
  kMallocOptions,
  kJunkyardOptions,
  kProgram,
  kMallopt,
};

#define JUNKYARD_ONE(...) 1,
inline constexpr size_t kFlagCount = std::array{JUNKYARD_FOR_EACH_FLAG(JUNKYARD_ONE)}.size();
inline constexpr size_t kKeyCount = std::array{JUNKYARD_FOR_EACH_KEY(JUNKYARD_ONE)}.size();
#undef JUNKYARD_ONE
inline constexpr size_t kParameterCount = 9;
inline constexpr size_t kMaxGuardSites = 256;

// The settings that the sources have given so far, and which source gave each. No flag has yet
// switched on the flags that it implies.
struct Choices {
  Settings settings;
  int perturb = 0;
  int64_t arena_test = 8;  // It has no effect, but `junkyard options` shows it.

  // In the order of the three tables.
  std::array<Source, kFlagCount> flag_sources{};
  std::array<Source, kKeyCount> key_sources{};
  std::array<Source, kParameterCount> parameter_sources{};
};

// What Settings points to: copies, since hosts overwrite their environment to set a title.
struct ValueStorage {
  using Path = std::array<char, PATH_MAX>;
  // Room for the value of one key.
  union Slot {
    Path text;
    std::array<uint64_t, kMaxGuardSites> sites;
  };

  std::array<Slot, kKeyCount> of_key;
  Path default_trace_path;
  Path scratch;  // Options may be read on a very small stack.
};

// What the parser of one key may write to.
struct KeyStorage {
  ValueStorage::Slot& slot;
  ValueStorage::Path& scratch;
};

}  // namespace junkyard
