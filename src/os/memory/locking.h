#pragma once

#include <cstddef>

#include "base/bits.h"

// Pages that are locked into memory, as by mlock(2).
namespace junkyard::os {

// RLIMIT_MEMLOCK, or SIZE_MAX if the process is privileged enough to exceed it.
size_t binding_lock_limit();
// False if the limit forbids it. Unless `on_fault` is set, the pages are also read in.
bool lock_pages(Range pages, bool on_fault = false);
void unlock_pages(Range pages);

}  // namespace junkyard::os
