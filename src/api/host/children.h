#pragma once

namespace junkyard::api {

// Takes this library out of LD_PRELOAD, so that the programs which the host executes run unchecked.
// Call it before main(), while the variable still lies where the kernel put it.
void leave_children_alone();

}  // namespace junkyard::api
