#pragma once

#include <link.h>

#include <optional>

#include "os/loader/modules.h"

// The loader calls an empty function whenever its list of modules changes, so that a debugger can
// put a breakpoint there. We put a jump there.
namespace junkyard::os {

// Has `listener` called once a library is mapped and before its constructors run, and again after
// one is unmapped. The loader holds its lock meanwhile. False if that cannot be arranged.
bool listen_to_loader(void (*listener)());

// The start of the loader's list. Walk it only from the listener, or with no other thread running.
const link_map* first_link_map();

// Unlike module_at(), this also knows a library that is still being loaded.
std::optional<LoadedModule> module_of(const link_map& map);

}  // namespace junkyard::os
