#pragma once

#include <atomic>
#include <cstdint>

#include "os/loader/modules.h"
#include "stack/intern_table.h"
#include "stack/stack.h"

// The modules that have appeared in a stack.
namespace junkyard::stack {

// One file at one address. Loading it there again gives the same record.
struct KnownModule : Interned {
  Module module;
  uint64_t identity;  // The same in every run.
  uint64_t contents;
  bool ours;
  bool loader;

  // What the loader says about it, while it is loaded.
  std::atomic<const link_map*> map;
  std::atomic<uintptr_t> end;
  std::atomic<uintptr_t> eh_frame_header;
};

// Null when memory has run out.
const KnownModule* know_module(const os::LoadedModule& loaded);

// Calls `invalidate` for each module that has gone, and only then drops it. So whoever finds
// nothing left to drop knows that the caches are already clean.
void drop_unloaded_modules(FunctionRef<void()> invalidate);

}  // namespace junkyard::stack
