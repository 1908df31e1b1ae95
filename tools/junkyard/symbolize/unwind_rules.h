#pragma once

#include <cstdint>
#include <optional>

#include "junkyard/symbols/debug_file.h"
#include "stack/eh_frame.h"

// The rules for leaving a frame, wherever they are kept. An entry borrows its instructions from the
// file. Addresses are those in the file.
namespace junkyard::command {

std::optional<stack::UnwindEntry> rules_in_eh_frame(DebugFile& file, uint64_t eh_frame_header,
                                                    uint64_t address);
std::optional<stack::UnwindEntry> rules_in_debug_frame(DebugFile& file, uint64_t address);
// For a function whose frame pointer points to the saved frame pointer and the return address.
// The entry names no code.
stack::UnwindEntry frame_pointer_rules();

}  // namespace junkyard::command
