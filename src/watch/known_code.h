#pragma once

#include <link.h>

#include <atomic>
#include <span>

#include "base/bits.h"
#include "watch/image_format.h"

// The modules that have been considered for watching. One thread at a time changes the list, and
// any thread or signal handler may search it meanwhile.
namespace junkyard::watch {

struct KnownCode {
  const link_map* map = nullptr;  // Null: this place in the list is free.
  bool still_loaded = false;
  Range code;
  size_t image_size = 0;
  std::atomic<const ImageHeader*> image = nullptr;  // Null unless it is watched.
  std::atomic<bool> restored = false;  // Its code is the original again, but copies may still run.
};

std::span<KnownCode> known_code();
// Null without memory.
KnownCode* add_known_code(const link_map& map);

// The watched module whose image holds the address, and the one whose code does.
const KnownCode* owner_of_copy(uintptr_t address);
const KnownCode* owner_of_original(uintptr_t address);

}  // namespace junkyard::watch
