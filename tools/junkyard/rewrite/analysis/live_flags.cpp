#include "junkyard/rewrite/analysis/live_flags.h"

#include "junkyard/rewrite/analysis/parallel.h"
#include "junkyard/rewrite/analysis/straight_code.h"

namespace junkyard::rewrite {
namespace {

// The flags that may be read, before they are written, from each instruction on. Compilers pass no
// flags into or out of a function, but hand-written code does, so direct calls are followed.
class LiveFlags {
 public:
  LiveFlags(const ModuleFile& module, const CodeMap& entries, Functions& functions)
      : entries_(entries), functions_(functions), live_(module.code()) {
    do {
      changed_ = false;
      for (size_t index = functions.size(); index-- > 0;) spread_backwards(functions[index]);
    } while (changed_);
  }

  Flags before(uintptr_t address) const {
    return entries_.has(address, kInstructionStart) ? live_.at(address) : kAllFlags;
  }

 private:
  void spread_backwards(const Function& function) {
    Flags at_indirect_targets = 0;
    for (const Address target : function.indirect_targets) at_indirect_targets |= live_.at(target);
    Flags live = before(function.range.end);
    for (size_t index = function.instructions.size(); index-- > 0;) {
      const Instruction& instruction = function.instructions[index];
      if (instruction.flow == Flow::kCall && live != 0 && instruction.end() != function.range.end) {
        note_returned(instruction.target, live);
      }
      if (!instruction.falls_through() || instruction.is_call()) live = 0;
      if (instruction.is_branch()) live |= before(instruction.target);
      if (instruction.flow == Flow::kCall) live = live_.at(instruction.target);
      if (instruction.flow == Flow::kIndirectJump) live = at_indirect_targets;
      if (instruction.flow == Flow::kReturn) live = function.flags_returned;
      live = (live & ~instruction.flags_written) | instruction.flags_read;
      if (live == 0 || (live & ~live_.at(instruction.address)) == 0) continue;
      live_.add(instruction.address, live);
      // Only at an entry can it matter to an instruction that this pass has already left behind.
      changed_ |= entries_.has(instruction.address, kEntry);
    }
  }

  void note_returned(Address callee, Flags flags) {
    Function* function = functions_.around(callee);
    if (function == nullptr || (flags & ~function->flags_returned) == 0) return;
    function->flags_returned |= flags;
    changed_ = true;
  }

  const CodeMap& entries_;
  Functions& functions_;
  CodeMap live_;
  bool changed_ = false;
};

// The check's own instruction, or an earlier one before which it may be made.
std::optional<uint32_t> place_without_live_flags(Disassembly& code, const CodeMap& entries,
                                                 const LiveFlags& live, const Function& function,
                                                 const Check& check) {
  constexpr uint32_t kFurthest = 12;
  for (uint32_t index = check.before;; --index) {
    if (live.before(function.instructions[index].address) == 0) return index;
    if (index == 0 || check.before - index == kFurthest ||
        !may_check_before(code, entries, function.instructions[index - 1], check.operand)) {
      return std::nullopt;
    }
  }
}

}  // namespace

void place_checks(const ModuleFile& module, const CodeMap& entries, Functions& functions) {
  const LiveFlags live(module, entries, functions);
  for_each_in_parallel(functions.size(), [&](size_t index) {
    Function& function = functions[index];
    if (!function.is_copied()) return;
    Disassembly code(module);
    for (Check& check : function.checks) {
      if (check.shares_test) check.before = (&check)[-1].before;
      if (check.shares_test || check.operand.repeat != watch::Operand::kOnce) continue;
      const auto place = place_without_live_flags(code, entries, live, function, check);
      check.before = place.value_or(check.before);
      check.keeps_flags = !place;
    }
    if (!std::ranges::is_sorted(function.checks, {}, &Check::before)) {
      std::ranges::stable_sort(function.checks, {}, &Check::before);
    }
  });
}

}  // namespace junkyard::rewrite
