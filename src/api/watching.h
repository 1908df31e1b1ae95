#pragma once

namespace junkyard::api {
#pragma GCC visibility push(hidden)

// Starts watching loads and stores if the settings now ask for it.
void update_watching();

#pragma GCC visibility pop
}  // namespace junkyard::api
