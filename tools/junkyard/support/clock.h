#pragma once

#include <chrono>

namespace junkyard::command {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

}  // namespace junkyard::command
