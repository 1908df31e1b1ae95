#pragma once

#include <optional>
#include <string_view>

#include "stack/stack.h"

// Where our unwinder stops early, the helper of report/symbols/helper.h goes on with libunwind. The
// copy of the stack goes to the helper alone, and only addresses of code come back. The fields are:
//
//   question: kUnwindGreeting; the frame's pc, 1 if it was interrupted, and each register;
//             the address and the size of the copy;
//             for each module: path, build id, bias, start, end, address of .eh_frame_hdr;
//             an empty field; and then the bytes of the copy, with no null after them
//   answer:   kUnwindGreeting, then for each caller: pc, 1 if it was interrupted, and the address
//             in the stack where that pc is saved, or 0
namespace junkyard::report {

inline constexpr std::string_view kUnwindGreeting = "junkyard unwind 1";

// Both functions take a stack that this thread has just captured, and whose frames still exist.

// The stack to report, if that is known without the helper. It needs no turn.
std::optional<stack::Id> recall_whole_stack(stack::Id captured);
// Asks the helper. Call it from inside take_turn(). Returns `captured` if nothing can be added.
stack::Id find_whole_stack(stack::Id captured);

}  // namespace junkyard::report
