#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "base/bits.h"
#include "base/function_ref.h"
#include "os/loader/modules.h"

namespace junkyard::stack {

// One function's entry in .eh_frame (an FDE), with the part that it shares with others (its CIE).
struct UnwindEntry {
  static constexpr uint8_t kOmitted = 0xff;

  Range code;
  Range shared_instructions;
  Range instructions;
  uint64_t code_unit = 0;
  uint64_t data_unit = 0;
  uint64_t return_register = 0;
  uint8_t address_encoding = 0;
  bool signal_frame = false;
  // The encoded address of the table of landing pads (the LSDA), if the function has one.
  uint8_t exception_table_encoding = kOmitted;
  Range exception_table_pointer{};
};

// The start of a function and its entry, both relative to the .eh_frame_hdr.
struct UnwindIndexRow {
  int32_t code;
  int32_t entry;
};

// The rows of the .eh_frame_hdr at `header`. None if it is malformed or not `readable`.
std::span<const UnwindIndexRow> unwind_index(uintptr_t header, Range readable);

// Searches the index in the .eh_frame_hdr at `header`. The tables are not trusted: only what
// `readable_around` gives for an address is read.
std::optional<UnwindEntry> find_unwind_entry(uintptr_t header, uintptr_t pc,
                                             FunctionRef<Range(uintptr_t)> readable_around);

inline std::optional<UnwindEntry> find_unwind_entry(const os::LoadedModule& module, uintptr_t pc) {
  return find_unwind_entry(module.eh_frame_header, pc,
                           [&](uintptr_t address) { return module.segment_around(address); });
}

}  // namespace junkyard::stack
