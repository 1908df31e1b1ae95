#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/bits.h"
#include "junkyard/symbols/symbolizer.h"
#include "stack/unfinished.h"

namespace junkyard::command {

struct MappedModule {
  std::string path;
  std::string build_id;
  uint64_t bias = 0;
  Range range;
  uint64_t eh_frame_header = 0;  // In the process, like `range`.
};

// A frame at which the library's own unwinder stopped, and all that is needed to go on from there.
struct StackSnapshot {
  stack::CodeAddress place;
  std::array<uint64_t, stack::kRegisterCount> registers{};
  uint64_t copy_address = 0;
  std::string_view copy;
  std::vector<MappedModule> modules;
};

struct CallingFrame {
  stack::CodeAddress place;
  uint64_t saved_at = 0;  // Where the stack holds the pc. 0: it was in a register.
};

// Innermost first. A build without libunwind finds none.
std::vector<CallingFrame> find_callers(const StackSnapshot& snapshot, Symbolizer& symbolizer);

}  // namespace junkyard::command
