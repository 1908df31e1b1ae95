#include "junkyard/rewrite/analysis/code_addresses.h"

#include <set>

#include "junkyard/rewrite/analysis/disassembly.h"
#include "junkyard/rewrite/analysis/parallel.h"

namespace junkyard::rewrite {
namespace {

constexpr const char* kComputesJumps = "it computes where to jump";

bool is_register(const ZydisDecodedOperand& operand) {
  return operand.type == ZYDIS_OPERAND_TYPE_REGISTER;
}

// Whether the register that the indirect jump at `index` goes through was just set by arithmetic.
bool target_is_sum(Disassembly& code, const Function& function, size_t index) {
  constexpr size_t kLookBack = 16;
  const auto load = [&](const Instruction& instruction) {
    code.decode(instruction.address, instruction.end());
  };
  load(function.instructions[index]);
  if (!is_register(code.operands()[0])) return false;
  Registers holder = register_bit(code.operands()[0].reg.value);
  for (size_t back = 1; back <= std::min(index, kLookBack); ++back) {
    const Instruction& earlier = function.instructions[index - back];
    if (!earlier.falls_through() || earlier.is_call()) break;
    load(earlier);
    if ((code.registers_written() & holder) == 0) continue;
    if (code->mnemonic != ZYDIS_MNEMONIC_MOV || !is_register(code.operands()[1])) {
      return code->mnemonic == ZYDIS_MNEMONIC_ADD || code->mnemonic == ZYDIS_MNEMONIC_SUB ||
             (code->mnemonic == ZYDIS_MNEMONIC_LEA && earlier.relative_operand == 0);
    }
    holder = register_bit(code.operands()[1].reg.value);
  }
  return false;
}

bool jumps_to_a_sum(const ModuleFile& module, const Function& function) {
  if (!function.has_indirect_jump) return false;
  Disassembly code(module);
  for (size_t index = 0; index < function.instructions.size(); ++index) {
    if (function.instructions[index].flow == Flow::kIndirectJump &&
        target_is_sum(code, function, index)) {
      return true;
    }
  }
  return false;
}

struct AddressUse {
  bool added_to = false;
  bool read = false;  // Byte by byte, as a checksum or a hook does.
};

// Follows an address through registers and one stack slot, and into the functions that it is passed
// to, for a limited number of instructions.
class AddressFollower {
 public:
  AddressFollower(const ModuleFile& module, const Functions& functions)
      : functions_(functions), code_(module) {}

  AddressUse follow(const Function& function, size_t index) {
    const Instruction& first = function.instructions[index];
    code_.decode(first.address, first.end());
    const ZydisDecodedOperand& destination = code_.operands()[0];
    const ZydisMnemonic mnemonic = code_->mnemonic;
    use_.added_to = mnemonic == ZYDIS_MNEMONIC_ADD;
    if (mnemonic != ZYDIS_MNEMONIC_LEA &&
        !(mnemonic == ZYDIS_MNEMONIC_MOV && code_->raw.imm[0].size != 0)) {
      return use_;
    }
    Holders holders;
    set(holders, destination, true);
    pending_.push_back({first.end(), holders});
    while (!pending_.empty() && !use_.read) {
      const Path path = pending_.back();
      pending_.pop_back();
      walk(path);
    }
    return use_;
  }

 private:
  static constexpr size_t kMostSteps = 96;
  static constexpr Registers kArguments = 0b11'1100'0110;
  static constexpr Registers kResult = 1;
  static constexpr Registers kPreserved = 0b1111'0000'0010'1000;

  struct Holders {
    Registers registers = 0;
    std::optional<int64_t> slot{};  // From rbp. Unoptimised code keeps every variable there.
  };
  struct Path {
    Address address;
    Holders holders;
    Address return_to = 0;  // If the path is inside a call.
  };

  static std::optional<int64_t> slot_of(const ZydisDecodedOperand& operand) {
    const bool in_frame = operand.type == ZYDIS_OPERAND_TYPE_MEMORY &&
                          operand.mem.base == ZYDIS_REGISTER_RBP &&
                          operand.mem.index == ZYDIS_REGISTER_NONE && operand.mem.disp.value < 0;
    return in_frame ? std::optional(operand.mem.disp.value) : std::nullopt;
  }

  static bool holds(const Holders& holders, const ZydisDecodedOperand& operand) {
    if (is_register(operand)) return (holders.registers & register_bit(operand.reg.value)) != 0;
    return holders.slot && slot_of(operand) == holders.slot;
  }

  static bool addresses_through(const Holders& holders, const ZydisDecodedOperand& operand) {
    if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY) return false;
    const Registers index = operand.mem.scale == 1 ? register_bit(operand.mem.index) : 0;
    return (holders.registers & (register_bit(operand.mem.base) | index)) != 0;
  }

  static void set(Holders& holders, const ZydisDecodedOperand& operand, bool holding) {
    if (is_register(operand) && holding) holders.registers |= register_bit(operand.reg.value);
    if (slot_of(operand) && holding) holders.slot = slot_of(operand);
    if (slot_of(operand) == holders.slot && !holding) holders.slot.reset();
  }

  void walk(Path path) {
    const Function* function = functions_.around(path.address);
    const Instruction* next =
        function != nullptr ? function->instruction_at(path.address) : nullptr;
    if (next == nullptr) return;
    Holders& holders = path.holders;
    for (; next != function->instructions.data() + function->instructions.size(); ++next) {
      if ((holders.registers == 0 && !holders.slot) || seen_.size() == kMostSteps ||
          !seen_.emplace(next->address, holders.registers).second) {
        return;
      }
      if (next->is_branch())
        pending_.push_back({static_cast<Address>(next->target), holders, path.return_to});
      if (next->flow == Flow::kCall) {
        pending_.push_back(
            {static_cast<Address>(next->target), {holders.registers & kArguments}, next->end()});
      }
      if (next->flow == Flow::kReturn)
        pending_.push_back({path.return_to, {holders.registers & kResult}});
      if (!next->falls_through()) return;
      if (next->is_call()) holders.registers &= kPreserved;
      if (next->flow == Flow::kOnward) step(*next, holders);
    }
  }

  void step(const Instruction& instruction, Holders& holders) {
    code_.decode(instruction.address, instruction.end());
    const std::span<const ZydisDecodedOperand> operands = code_.operands();
    bool result_holds = false;
    if (code_->mnemonic == ZYDIS_MNEMONIC_LEA) {
      result_holds = addresses_through(holders, operands[1]);
      use_.added_to |= result_holds;
    } else if (code_->mnemonic == ZYDIS_MNEMONIC_ADD) {
      result_holds = holds(holders, operands[0]) || holds(holders, operands[1]);
      use_.added_to |= result_holds;
    } else if (code_->mnemonic == ZYDIS_MNEMONIC_MOV) {
      result_holds = holds(holders, operands[1]);
    }
    for (const ZydisDecodedOperand& operand : operands) {
      // A pointer to a member function is added to a pointer and loaded through, but as a word.
      const bool bytes = operand.size == 8 || operand.size >= 128;
      use_.read |=
          bytes && code_->mnemonic != ZYDIS_MNEMONIC_LEA && addresses_through(holders, operand);
    }
    holders.registers &= ~code_.registers_written();
    if (!operands.empty() && (operands[0].actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0) {
      set(holders, operands[0], result_holds);
    }
  }

  const Functions& functions_;
  Disassembly code_;
  AddressUse use_;
  std::vector<Path> pending_;
  std::set<std::pair<Address, Registers>> seen_;
};

}  // namespace

void doubt_uses_of_code_addresses(const ModuleFile& module, Functions& functions) {
  // How far such a read goes is not known, so the functions that follow are spared too.
  constexpr size_t kBytesRead = 4 * kKiB;
  std::vector<std::vector<Address>> read(functions.size());
  for_each_in_parallel(functions.size(), [&](size_t index) {
    Function& function = functions[index];
    bool takes_own_label = false;
    for (const Reference& reference : function.references) {
      const Function* target = functions.around(reference.address);
      if (reference.kind == Reference::kTouched || target == nullptr ||
          target->instruction_at(reference.address) == nullptr) {
        continue;
      }
      const bool label = reference.address != target->range.begin;
      // A constant inside another function is most likely just a number.
      if (label && target != &function && reference.kind == Reference::kConstant) continue;
      takes_own_label |= target == &function && label;
      const AddressUse use = AddressFollower(module, functions).follow(function, reference.from);
      if (use.read) read[index].push_back(reference.address);
      if (use.added_to && target == &function && function.has_indirect_jump)
        function.leave_alone(kComputesJumps);
    }
    if ((takes_own_label || !function.has_relative_table) && jumps_to_a_sum(module, function)) {
      function.leave_alone(kComputesJumps);
    }
  });
  for (const std::vector<Address>& addresses : read) {
    for (const Address address : addresses) {
      const Function* end = functions.data() + functions.size();
      for (Function* next = functions.around(address);
           next != end && next->range.begin < address + kBytesRead; ++next) {
        next->leave_alone("its bytes may be read as data");
      }
    }
  }
}

}  // namespace junkyard::rewrite
