#include "junkyard/rewrite/patch.h"

#include "junkyard/rewrite/analysis/disassembly.h"
#include "junkyard/rewrite/analysis/entries.h"
#include "junkyard/rewrite/assembler.h"
#include "junkyard/rewrite/copy.h"

namespace junkyard::rewrite {
namespace {

using watch::kJumpBytes;
constexpr size_t kShortJumpBytes = 2;

// The instructions from an entry up to the next entry, or up to one that stays. Once its start
// jumps to the copy, the rest of it never runs.
struct Stretch {
  Address begin;
  Address end;
  uint32_t copy;
  bool has_check = false;
  bool has_branch = false;

  size_t size() const { return end - begin; }
};

// Bytes that no longer run, and so can hold the long jump of a stretch that is too short for one.
struct DeadBytes {
  Address begin;
  Address end;
  // The bytes die only once the stretch before them jumps to this copy. 0: it already does.
  uint32_t pending_copy;
};

class Patcher {
 public:
  Patcher(const ModuleFile& module, const CodeMap& entries, const Functions& functions,
          int64_t image_address, std::span<uint8_t> code)
      : module_(module),
        entries_(entries),
        functions_(functions),
        image_address_(image_address),
        code_(code) {}

  Patches patch() && {
    for (const Function& function : functions_) {
      if (function.is_copied()) patch_function(function);
    }
    for (const Stretch& stretch : short_stretches_) {
      if (!jump_through_dead_bytes(stretch))
        patches_.unpatched.push_back({stretch.begin, stretch.end});
    }
    return std::move(patches_);
  }

 private:
  void patch_function(const Function& function) {
    auto check = function.checks.begin();
    std::optional<Stretch> open;
    bool after_call = false;
    for (const Instruction& instruction : function.instructions) {
      const auto index = static_cast<size_t>(&instruction - function.instructions.data());
      const bool entry = entries_.has(instruction.address, kEntry);
      bool checked = false;
      for (; check != function.checks.end() && check->before == index; ++check) checked = true;
      if (open && (entry || instruction.stays())) {
        // The copy checks a call's operand before it comes back here for the call.
        open->has_check |= checked && !entry;
        open->has_branch |= !instruction.stays() && (&instruction)[-1].falls_through();
        add(*std::exchange(open, std::nullopt));
      }
      if (entry && !instruction.stays())
        open = {instruction.address, 0, function.copy + instruction.copy};
      if (open) {
        open->end = instruction.end();
        open->has_check |= checked;
        open->has_branch |= instruction.is_branch();
      }
      if (checked && entry && instruction.stays() &&
          (after_call || is_entered_from_outside(function, instruction.address)))
        patches_.unpatched.push_back({instruction.address, instruction.end()});
      if (instruction.flow == Flow::kCall) point_at_copy(instruction);
      after_call = instruction.is_call();
    }
    if (!open) return;
    if (!function.instructions.back().falls_through()) open->end = end_of_unused_padding(function);
    add(*open);
  }

  static bool is_entered_from_outside(const Function& function, Address address) {
    return address == function.range.begin ||
           std::ranges::count(function.indirect_targets, address) != 0;
  }

  Address end_of_unused_padding(const Function& function) const {
    const bool is_last = &function == &functions_.back();
    const Range gap{function.range.end, is_last ? module_.code().end : (&function)[1].range.begin};
    const Address padding_end = end_of_padding(module_, gap);
    // Padding leads up to an aligned address. Anything else may be data that looks like it.
    Address end = gap.begin;
    while (padding_end % 16 == 0 && end < padding_end && !entries_.has(end, kEntry)) ++end;
    return end;
  }

  void add(const Stretch& stretch) {
    if (stretch.size() < kJumpBytes) {
      if (stretch.has_check) short_stretches_.push_back(stretch);
      return;
    }
    // A stretch that only leads to a call or a return is quicker where it is.
    const bool worth_a_jump = stretch.has_check || stretch.has_branch;
    if (worth_a_jump) put_jump(stretch.begin, stretch.copy);
    if (stretch.size() >= 2 * kJumpBytes) {
      dead_.push_back({static_cast<Address>(stretch.begin + kJumpBytes), stretch.end,
                       worth_a_jump ? 0 : stretch.copy});
    }
  }

  bool jump_through_dead_bytes(const Stretch& stretch) {
    if (stretch.size() < kShortJumpBytes) return false;
    const int64_t from = stretch.begin + kShortJumpBytes;
    auto dead = std::ranges::lower_bound(dead_, from + INT8_MIN, {}, &DeadBytes::end);
    for (; dead != dead_.end() && dead->begin <= from + INT8_MAX; ++dead) {
      const bool behind = dead->begin < from;
      const Address place = behind ? dead->end - kJumpBytes : dead->begin;
      if (dead->end - dead->begin < kJumpBytes || place < from + INT8_MIN) continue;
      if (dead->pending_copy != 0)
        put_jump(dead->begin - kJumpBytes, std::exchange(dead->pending_copy, 0));
      if (behind) {
        dead->end -= kJumpBytes;
      } else {
        dead->begin += kJumpBytes;
      }
      put_jump(place, stretch.copy);
      Assembler code = at(stretch.begin);
      code.put({0xeb});
      code.put_short_distance(place - static_cast<int64_t>(module_.code().begin));
      return true;
    }
    return false;
  }

  void point_at_copy(const Instruction& call) {
    if (const auto copy = copy_at(functions_, call.target)) put_distance(call.end() - 4, *copy);
  }

  Assembler at(Address address) const {
    return {code_.data(), static_cast<uint32_t>(address - module_.code().begin)};
  }

  void put_jump(Address address, uint32_t copy) {
    at(address).put({0xe9});
    put_distance(address + 1, copy);
  }

  void put_distance(Address field, uint32_t copy) {
    Assembler code = at(field);
    patches_.relocations.push_back(code.offset());
    code.put_distance(image_address_ + copy - static_cast<int64_t>(module_.code().begin));
  }

  const ModuleFile& module_;
  const CodeMap& entries_;
  const Functions& functions_;
  const int64_t image_address_;
  const std::span<uint8_t> code_;
  std::vector<Stretch> short_stretches_;
  std::vector<DeadBytes> dead_;
  Patches patches_;
};

}  // namespace

Patches patch_code(const ModuleFile& module, const CodeMap& entries, const Functions& functions,
                   int64_t image_address, std::span<uint8_t> code) {
  return Patcher(module, entries, functions, image_address, code).patch();
}

Address end_of_padding(const ModuleFile& module, Range gap) {
  Disassembly code(module);
  while (gap.begin < gap.end && code.decode(gap.begin, gap.end) &&
         (code->mnemonic == ZYDIS_MNEMONIC_NOP || code->mnemonic == ZYDIS_MNEMONIC_INT3)) {
    gap.begin += code->length;
  }
  return gap.begin;
}

}  // namespace junkyard::rewrite
