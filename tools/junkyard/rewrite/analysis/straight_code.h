#pragma once

#include "junkyard/rewrite/analysis/disassembly.h"
#include "junkyard/rewrite/analysis/entries.h"

namespace junkyard::rewrite {

// Whether a check of `operand` that would follow `instruction` can come before it instead. Control
// must run straight through it, and the address and the frame must stay as they are.
inline bool may_check_before(Disassembly& code, const CodeMap& entries,
                             const Instruction& instruction, const watch::Operand& operand) {
  if (instruction.flow != Flow::kOnward && instruction.flow != Flow::kPadding) return false;
  if (entries.has(instruction.end(), kEntry)) return false;
  const Registers needed = 1U << operand.base | 1U << operand.index | 1U << kRsp | 1U << kRbp;
  code.decode(instruction.address, instruction.end());
  return (code.registers_written() & needed) == 0 && code->meta.category != ZYDIS_CATEGORY_SYSCALL;
}

}  // namespace junkyard::rewrite
