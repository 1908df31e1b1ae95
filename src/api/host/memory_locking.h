#pragma once

#pragma GCC visibility push(hidden)
namespace junkyard::api {

// mlockall(2) and munlockall(2), which keep our own memory out of RLIMIT_MEMLOCK.
int lock_all_memory(int flags);
int unlock_all_memory();

}  // namespace junkyard::api
#pragma GCC visibility pop
