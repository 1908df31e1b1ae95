#include "junkyard/rewrite/copy.h"

#include "base/trip_byte.h"
#include "junkyard/rewrite/analysis/probes.h"
#include "junkyard/rewrite/assembler.h"

namespace junkyard::rewrite {
namespace {

using watch::Operand;

// Between the instructions of a copy, the registers and the stack are those of the original. Only a
// stub changes them. With an empty draft, this only measures.
class Copier {
 public:
  Copier(const ModuleFile& module, const Functions& functions, const Function& function,
         const Draft& draft)
      : module_(module),
        functions_(functions),
        function_(function),
        draft_(draft),
        copy_(draft.bytes, function.copy),
        stubs_(draft.bytes, function.stubs),
        checks_(function.checks) {}

  CopySize size() const {
    return {copy_.offset() - function_.copy, stubs_.offset() - function_.stubs, steps_};
  }
  std::vector<uint32_t> take_relocations() { return std::move(relocations_); }

  void add(const Instruction& instruction) {
    const auto index = static_cast<size_t>(&instruction - function_.instructions.data());
    while (!checks_.empty() && checks_.front().before == index) {
      const auto end = std::ranges::find(checks_.subspan(1), false, &Check::shares_test);
      const uint32_t start = copy_.offset();
      add_checks({checks_.begin(), end});
      checks_ = {end, checks_.end()};
      end_step(0, start);
    }
    const uint32_t start = copy_.offset();
    add_instruction(instruction);
    end_step(instruction.length, start);
  }

  // Hand-written code may run on into the next function.
  void finish() {
    const Instruction& last = function_.instructions.back();
    if (!last.falls_through() || last.stays()) return;
    copy_.put({0xe9});
    put_distance_to_code(last.end());
  }

 private:
  void end_step(uint8_t original_length, uint32_t start) {
    if (draft_.steps != nullptr) {
      draft_.steps[function_.first_step + steps_] = {original_length,
                                                     static_cast<uint8_t>(copy_.offset() - start)};
    }
    ++steps_;
  }

  // src/watch/retarget.cpp depends on the form of a check and of its stub.
  void add_checks(std::span<const Check> group) {
    const Check& check = group.front();
    const Operand& operand = check.operand;
    const Probes probes(group);
    if (operand.repeat == Operand::kOnce && !check.keeps_flags) {
      for (const int32_t displacement : probes) {
        copy_.compare_byte(operand, displacement, kTripByte);
        copy_.put({0x0f, 0x84});  // je
        copy_.put_distance(stubs_.offset());
      }
    } else {
      copy_.jump(stubs_.offset());
    }
    // Each stub of a group goes on to the next.
    for (const Check& member : group) {
      stubs_.put({0x48, 0x8d, 0x64, 0x24, 0x80});  // lea -128(%rsp), %rsp
      if (member.keeps_flags) test_without_flags(operand, probes);
      stubs_.put({0xe8});  // call
      stubs_.put_distance(draft_.slow_path);
      const size_t next_stub = stubs_.offset() + watch::kJumpBytes + sizeof(Operand);
      stubs_.jump(&member == &group.back() ? copy_.offset() : static_cast<int64_t>(next_stub));
      stubs_.put(&member.operand, sizeof(Operand));
    }
  }

  // jrcxz is the one branch that reads no flag. Control leaves the end of this only after a hit.
  void test_without_flags(const Operand& operand, const Probes& probes) {
    stubs_.put({0x51});  // push %rcx
    const size_t hit =
        stubs_.offset() + probes.size() * watch::kStubTestBytes + watch::kStubMissBytes;
    for (const int32_t displacement : probes) {
      stubs_.put({0x48, 0x8b, 0x0c, 0x24});  // mov (%rsp), %rcx
      stubs_.load_byte_into_ecx(operand, displacement);
      stubs_.put({0x8d, 0x89});  // lea -kTripByte(%rcx), %ecx
      stubs_.put_32(-kTripByte);
      stubs_.put({0xe3});  // jrcxz
      stubs_.put_short_distance(static_cast<int64_t>(hit));
    }
    stubs_.put({0x59, 0x48, 0x8d, 0xa4, 0x24});  // pop %rcx; lea 128(%rsp), %rsp
    stubs_.put_32(watch::kRedZoneBytes);
    stubs_.jump(copy_.offset());
    stubs_.put({0x59});  // pop %rcx
  }

  void add_instruction(const Instruction& instruction) {
    const uint8_t* bytes = module_.at(instruction.address);
    if (instruction.stays()) {
      copy_.put({0xe9});
      put_distance_to_module(instruction.address);
    } else if (instruction.is_branch()) {
      add_branch(instruction);
    } else if (const size_t field = instruction.relative_operand; field != 0) {
      const size_t rest = instruction.length - field - 4;
      copy_.put(bytes, field);
      put_distance_to_module(instruction.target - static_cast<int64_t>(rest));
      copy_.put(bytes + field + 4, rest);
    } else if (instruction.flow != Flow::kPadding) {
      copy_.put(bytes, instruction.length);
    }
  }

  void add_branch(const Instruction& branch) {
    const uint8_t condition = branch.opcode & 0x0f;
    if (branch.short_in_copy) {
      copy_.put_byte(branch.flow == Flow::kJump ? 0xeb : 0x70 | condition);
      return copy_.put_short_distance(function_.copy +
                                      function_.instruction_at(branch.target)->copy);
    }
    if (branch.flow == Flow::kCountingBranch) {
      // If it is taken it skips a short jump, which otherwise skips the long one.
      copy_.put(module_.at(branch.address), branch.length - 1);
      copy_.put({2, 0xeb, watch::kJumpBytes});
    }
    if (branch.flow == Flow::kBranch) {
      copy_.put({0x0f, static_cast<uint8_t>(0x80 | condition)});
    } else {
      copy_.put({0xe9});
    }
    put_distance_to_code(branch.target);
  }

  // To the copy of that code if it has one.
  void put_distance_to_code(Address address) {
    if (draft_.bytes == nullptr) return copy_.put_32(0);
    const Instruction* own =
        function_.range.contains(address) ? function_.instruction_at(address) : nullptr;
    const auto copy = own != nullptr ? function_.copy + own->copy : copy_at(functions_, address);
    return copy ? copy_.put_distance(*copy) : put_distance_to_module(address);
  }

  void put_distance_to_module(int64_t address) {
    if (draft_.bytes != nullptr) relocations_.push_back(copy_.offset());
    copy_.put_distance(address - draft_.address);
  }

  const ModuleFile& module_;
  const Functions& functions_;
  const Function& function_;
  const Draft draft_;
  Assembler copy_;
  Assembler stubs_;
  std::span<const Check> checks_;  // Those that are still to come.
  uint32_t steps_ = 0;
  std::vector<uint32_t> relocations_;
};

}  // namespace

CopySize lay_out_copy(const ModuleFile& module, Function& function) {
  const Functions none;
  Copier measure(module, none, function, {});
  for (Instruction& instruction : function.instructions) {
    instruction.copy = measure.size().copy;
    measure.add(instruction);
  }
  measure.finish();

  // Shortening some branches only brings the targets of the others closer.
  for (Instruction& branch : function.instructions) {
    if (branch.flow != Flow::kBranch && branch.flow != Flow::kJump) continue;
    const Instruction* target =
        function.range.contains(branch.target) ? function.instruction_at(branch.target) : nullptr;
    if (target == nullptr || &branch == &function.instructions.back()) continue;
    const int64_t distance = int64_t{target->copy} - (&branch)[1].copy;
    branch.short_in_copy = distance == static_cast<int8_t>(distance);
  }
  uint32_t saved = 0;
  for (Instruction& instruction : function.instructions) {
    instruction.copy -= saved;
    if (instruction.short_in_copy) saved += instruction.flow == Flow::kJump ? 3 : 4;
  }
  CopySize size = measure.size();
  size.copy -= saved;
  return size;
}

std::vector<uint32_t> write_copy(const ModuleFile& module, const Functions& functions,
                                 const Function& function, const Draft& draft) {
  Copier copier(module, functions, function, draft);
  for (const Instruction& instruction : function.instructions) copier.add(instruction);
  copier.finish();
  return copier.take_relocations();
}

std::optional<uint32_t> copy_at(const Functions& functions, uintptr_t address) {
  const Function* function = functions.around(address);
  if (function == nullptr || !function->is_copied()) return std::nullopt;
  if (address == function->range.begin) return function->copy;
  const Instruction* instruction = function->instruction_at(address);
  return instruction != nullptr ? std::optional(function->copy + instruction->copy) : std::nullopt;
}

}  // namespace junkyard::rewrite
