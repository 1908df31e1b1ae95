#include "junkyard/rewrite/uses/use_finder.h"

#include <algorithm>
#include <vector>

#include "junkyard/rewrite/uses/taint.h"

namespace junkyard::rewrite {
namespace {

// One way that control may take after the load.
struct Path {
  uint64_t next;
  std::vector<uint64_t> returns;  // The innermost is the last.
  Taint taint;
};

class Follower {
 public:
  explicit Follower(const ModuleFile& module) : module_(module), code_(module) {}

  // Where control forks on something else, the value must be used on both sides.
  Use follow(Path path) {
    while (steps_left_-- > 0 && decode(path.next)) {
      path.next += code_->length;
      if (const Use use = path.taint.in_address(code_); use != Use::kNotSeen) return use;
      const ZydisInstructionCategory category = code_->meta.category;
      const bool direct = code_->raw.imm[0].is_relative != 0;
      const uint64_t target = path.next + code_->raw.imm[0].value.s;
      if (category == ZYDIS_CATEGORY_COND_BR) {
        return is_plain_branch() ? follow_branch(std::move(path), target) : Use::kNotSeen;
      }
      const bool calls = category == ZYDIS_CATEGORY_CALL;
      const bool jumps = category == ZYDIS_CATEGORY_UNCOND_BR;
      const bool leaves = (calls || jumps) && !direct;
      if (leaves) {
        if (const Use use = path.taint.in_target(code_); use != Use::kNotSeen) return use;
        // A jump through a variable is a tail call. Any other may be a switch.
        if (jumps && !is_through_variable()) break;
      } else if (leaves_the_program()) {
        break;
      }
      path.taint.execute(code_);
      if (calls) path.returns.push_back(path.next);
      if (leaves) path.taint.return_from_unknown_function();
      if (leaves || category == ZYDIS_CATEGORY_RET) {
        if (path.returns.empty()) break;
        path.next = path.returns.back();
        path.returns.pop_back();
      } else if (calls || jumps) {
        path.next = target;
      }
    }
    return Use::kNotSeen;
  }

 private:
  bool decode(uint64_t address) {
    return module_.code().contains(address) && code_.decode(address, module_.code().end);
  }

  // `loop` and `jrcxz` are not.
  bool is_plain_branch() const {
    return code_->meta.category == ZYDIS_CATEGORY_COND_BR && code_->raw.imm[0].is_relative != 0 &&
           ((code_->opcode & 0xf0) == 0x70 || (code_->opcode & 0xf0) == 0x80);
  }

  bool is_through_variable() {
    const ZydisDecodedOperand& operand = code_.operands().front();
    return operand.type == ZYDIS_OPERAND_TYPE_MEMORY && operand.mem.base == ZYDIS_REGISTER_RIP;
  }

  bool leaves_the_program() const {
    return code_->meta.category == ZYDIS_CATEGORY_SYSCALL ||
           code_->meta.category == ZYDIS_CATEGORY_INTERRUPT ||
           code_->mnemonic == ZYDIS_MNEMONIC_UD2 || code_->mnemonic == ZYDIS_MNEMONIC_HLT;
  }

  Use follow_branch(Path path, uint64_t target) {
    if (const Use use = path.taint.in_condition(code_->opcode); use != Use::kNotSeen) {
      const bool may_be_idle = tests_more_and_joins(path.taint, path.next, target) ||
                               tests_more_and_joins(path.taint, target, path.next);
      return may_be_idle ? Use::kNotSeen : use;
    }
    Path taken = path;
    taken.next = target;
    const Use onward = follow(std::move(path));
    return onward == Use::kNotSeen ? onward : std::min(onward, follow(std::move(taken)));
  }

  // An optimiser may turn `valid && value == 3` around, and test the unwritten value first. One arm
  // of that branch then only tests something else, and may join the other arm.
  bool tests_more_and_joins(Taint taint, uint64_t arm, uint64_t other_arm) {
    constexpr int kLongestTest = 5;
    for (int count = 0; count < kLongestTest && decode(arm); ++count) {
      arm += code_->length;
      if (is_plain_branch()) {
        return taint.in_condition(code_->opcode) == Use::kNotSeen &&
               (arm == other_arm || arm + code_->raw.imm[0].value.s == other_arm);
      }
      if (!is_part_of_optimised_test()) break;
      taint.execute(code_);
    }
    return false;
  }

  // Code that is not optimised fetches each variable from its frame.
  bool is_part_of_optimised_test() {
    const ZydisInstructionCategory category = code_->meta.category;
    if (category != ZYDIS_CATEGORY_DATAXFER && category != ZYDIS_CATEGORY_BINARY &&
        category != ZYDIS_CATEGORY_LOGICAL) {
      return false;
    }
    return std::ranges::none_of(code_.operands(), [&](const ZydisDecodedOperand& operand) {
      if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY) return false;
      return (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0 ||
             (operand.mem.base == ZYDIS_REGISTER_RBP && operand.mem.disp.value < 0);
    });
  }

  const ModuleFile& module_;
  Disassembly code_;
  int steps_left_ = 200;
};

}  // namespace

Use UseFinder::find(const std::string& module_path, std::span<const uint64_t> addresses) {
  const auto [entry, is_new] = modules_.try_emplace(module_path);
  try {
    if (is_new) entry->second = std::make_shared<ModuleFile>(read_module(module_path));
  } catch (const Refusal&) {
    return Use::kNotSeen;
  }
  if (entry->second == nullptr || addresses.empty()) return Use::kNotSeen;
  return Follower(*entry->second)
      .follow({addresses.front(), {addresses.rbegin(), addresses.rend() - 1}, {}});
}

}  // namespace junkyard::rewrite
