#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "stack/machine.h"
#include "stack/stack.h"

// Stacks that end early, in code that has no .eh_frame. Another unwinder can go on from there.
namespace junkyard::stack {

// An instruction or a return address, as in Frame.
struct CodeAddress {
  uintptr_t pc = 0;
  bool interrupted = false;
};

struct FrameState {
  CodeAddress place;
  Registers registers;
};

// Whether the stack has fewer than `max_frames` only because its last frame has no unwind tables.
bool ends_early(Id id, size_t max_frames);

// The last frame of a stack that ends early, if it is the latest such stack that capture() or
// capture_interrupted() has given to this thread.
std::optional<FrameState> last_frame_of(Id id);

struct LongerStack {
  Id id = kNone;
  size_t callers_used = 0;
};
// The stack with these callers added, up to the first one in a module that follows no call.
LongerStack with_callers(Id id, std::span<const CodeAddress> callers, size_t max_frames);

}  // namespace junkyard::stack
