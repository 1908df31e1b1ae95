#include "junkyard/rewrite/analysis/decode.h"

#include <bit>
#include <optional>

#include "junkyard/rewrite/analysis/disassembly.h"
#include "junkyard/rewrite/analysis/unwind_tables.h"

namespace junkyard::rewrite {
namespace {

using watch::Operand;

constexpr size_t kWidestAccess = 64;

Flags arithmetic_flags(ZydisAccessedFlagsMask mask) {
  const auto bit = [mask](ZydisAccessedFlagsMask flag, unsigned place) {
    return (mask & flag) != 0 ? 1U << place : 0;
  };
  return bit(ZYDIS_CPUFLAG_CF, 0) | bit(ZYDIS_CPUFLAG_PF, 1) | bit(ZYDIS_CPUFLAG_AF, 2) |
         bit(ZYDIS_CPUFLAG_ZF, 3) | bit(ZYDIS_CPUFLAG_SF, 4) | bit(ZYDIS_CPUFLAG_OF, 5);
}

// A shift or a repeated instruction leaves the flags as they were if its count is zero, and the
// kernel gives them back after a system call.
bool surely_writes_flags(const Disassembly& code) {
  switch (code->meta.category) {
    case ZYDIS_CATEGORY_SHIFT:
    case ZYDIS_CATEGORY_ROTATE:
      return code->opcode == 0xd0 || code->opcode == 0xd1 || (code->raw.imm[0].value.u & 31) != 0;
    case ZYDIS_CATEGORY_STRINGOP:
    case ZYDIS_CATEGORY_SYSCALL:
    case ZYDIS_CATEGORY_INTERRUPT:
      return false;
    default:
      return true;
  }
}

bool is_relative_to_rip(const Disassembly& code) {
  return (code->attributes & ZYDIS_ATTRIB_HAS_MODRM) != 0 && code->raw.modrm.mod == 0 &&
         code->raw.modrm.rm == 5;
}

// Nothing for an instruction that no compiler emits, and that is more likely to be data.
std::optional<Flow> flow_of(const Disassembly& code) {
  const bool direct = code->raw.imm[0].is_relative != 0;
  if (code->mnemonic == ZYDIS_MNEMONIC_INT3) return Flow::kBreakpoint;
  if (code->mnemonic == ZYDIS_MNEMONIC_HLT || code->mnemonic == ZYDIS_MNEMONIC_UD2 ||
      code->mnemonic == ZYDIS_MNEMONIC_UD1) {
    return Flow::kTrap;
  }
  if (code->meta.branch_type == ZYDIS_BRANCH_TYPE_FAR || code->mnemonic == ZYDIS_MNEMONIC_XBEGIN ||
      (code->attributes & ZYDIS_ATTRIB_IS_PRIVILEGED) != 0) {
    return std::nullopt;
  }
  switch (code->meta.category) {
    case ZYDIS_CATEGORY_CALL:
      return direct ? Flow::kCall : Flow::kIndirectCall;
    case ZYDIS_CATEGORY_RET:
      return Flow::kReturn;
    case ZYDIS_CATEGORY_UNCOND_BR:
      if (code->mnemonic != ZYDIS_MNEMONIC_JMP) return Flow::kOnward;  // xabort
      if (direct) return Flow::kJump;
      return is_relative_to_rip(code) ? Flow::kJumpThroughVariable : Flow::kIndirectJump;
    case ZYDIS_CATEGORY_COND_BR:
      if (!direct) return Flow::kOnward;  // xend
      return (code->opcode & 0xf0) == 0xe0 ? Flow::kCountingBranch : Flow::kBranch;
    case ZYDIS_CATEGORY_NOP:
    case ZYDIS_CATEGORY_WIDENOP:
      return Flow::kPadding;
    case ZYDIS_CATEGORY_IO:
    case ZYDIS_CATEGORY_IOSTRINGOP:
      return std::nullopt;
    default:
      return direct ? std::nullopt : std::optional(Flow::kOnward);
  }
}

// Whether the instruction touches every byte of its memory operand, and no other.
bool touches_its_operand(const Disassembly& code) {
  switch (code->mnemonic) {
    case ZYDIS_MNEMONIC_BT:
    case ZYDIS_MNEMONIC_BTC:
    case ZYDIS_MNEMONIC_BTR:
    case ZYDIS_MNEMONIC_BTS:
      return code->raw.imm[0].size != 0;  // A bit number in a register may lead anywhere.
    case ZYDIS_MNEMONIC_CLDEMOTE:
    case ZYDIS_MNEMONIC_CLFLUSH:
    case ZYDIS_MNEMONIC_CLFLUSHOPT:
    case ZYDIS_MNEMONIC_CLWB:
    case ZYDIS_MNEMONIC_LEA:
    case ZYDIS_MNEMONIC_VMASKMOVPD:
    case ZYDIS_MNEMONIC_VMASKMOVPS:
    case ZYDIS_MNEMONIC_VPMASKMOVD:
    case ZYDIS_MNEMONIC_VPMASKMOVQ:
      return false;
    default:
      break;
  }
  const ZydisInstructionCategory category = code->meta.category;
  const bool masked = code->encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX && code->raw.evex.aaa != 0;
  return !masked && code->address_width == 64 && category != ZYDIS_CATEGORY_PREFETCH &&
         category != ZYDIS_CATEGORY_PREFETCHWT1 && category != ZYDIS_CATEGORY_MPX &&
         category != ZYDIS_CATEGORY_AMX_TILE;
}

Operand::Repeat repeat_of(const Disassembly& code) {
  constexpr uint64_t kAnyRepeat =
      ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE;
  if (code->meta.category != ZYDIS_CATEGORY_STRINGOP || (code->attributes & kAnyRepeat) == 0) {
    return Operand::kOnce;
  }
  return (code->attributes & ZYDIS_ATTRIB_HAS_REP) != 0 ? Operand::kCounted
                                                        : Operand::kFirstOfCounted;
}

class FunctionDecoder {
 public:
  FunctionDecoder(const ModuleFile& module, Function& function,
                  std::vector<Instruction>& instructions)
      : module_(module), function_(function), instructions_(instructions), code_(module) {}

  bool decode_all() {
    const Range range = function_.range;
    frame_pointer_ = has_frame_pointer_at(module_, function_, range.begin);
    for (Address address = range.begin; address < range.end; address += code_->length) {
      if (!code_.decode(address, range.end) || !add_instruction(address)) return false;
    }
    return true;
  }

 private:
  bool add_instruction(Address address) {
    const std::optional<Flow> flow = flow_of(code_);
    if (!flow) return false;
    Instruction instruction{
        .address = address, .length = code_->length, .flow = *flow, .opcode = code_->opcode};
    if (const ZydisAccessedFlags* flags = code_->cpu_flags) {
      instruction.flags_read = arithmetic_flags(flags->tested);
      if (surely_writes_flags(code_)) {
        instruction.flags_written =
            arithmetic_flags(flags->modified | flags->set_0 | flags->set_1 | flags->undefined);
      }
    }
    int64_t target = 0;
    if (instruction.has_direct_target()) {
      target = instruction.end() + code_->raw.imm[0].value.s;
    } else if (is_relative_to_rip(code_)) {
      if (code_->address_width != 64) return false;
      instruction.relative_operand = code_->raw.disp.offset;
      target = instruction.end() + code_->raw.disp.value;
      refer_to(target,
               code_->mnemonic == ZYDIS_MNEMONIC_LEA ? Reference::kTaken : Reference::kTouched);
    } else if (*flow != Flow::kPadding) {
      add_operands(address);
    }
    // A weak symbol that is not defined has the address 0.
    if (target < 0 || target > INT32_MAX) return false;
    instruction.target = static_cast<int32_t>(target);
    if (module_.has_fixed_address() && !instruction.has_direct_target()) {
      refer_to(code_->raw.imm[0].value.s, Reference::kConstant);
    }
    function_.has_indirect_jump |= *flow == Flow::kIndirectJump;
    instructions_.push_back(instruction);
    if (!frame_pointer_ && copies_rsp_to_rbp(instruction)) {
      frame_pointer_ = has_frame_pointer_at(module_, function_, instruction.end());
    }
    return true;
  }

  bool copies_rsp_to_rbp(const Instruction& instruction) const {
    constexpr std::array<uint8_t, 3> kMove = {0x48, 0x89, 0xe5};
    return std::ranges::equal(std::span(module_.at(instruction.address), instruction.length),
                              kMove);
  }

  void refer_to(int64_t address, Reference::Kind kind) {
    if (!module_.extent().contains(address)) return;
    function_.references.push_back(
        {static_cast<uint32_t>(instructions_.size()), static_cast<Address>(address), kind});
  }

  // This test spares most instructions the decoding of their operands.
  bool may_touch_heap() const {
    if ((code_->attributes & ZYDIS_ATTRIB_HAS_MODRM) == 0) {
      return code_->meta.category == ZYDIS_CATEGORY_STRINGOP;
    }
    const bool on_stack = code_->encoding == ZYDIS_INSTRUCTION_ENCODING_LEGACY &&
                          code_->raw.modrm.rm == kRsp && code_->raw.sib.base == kRsp &&
                          code_->raw.rex.B == 0;
    return code_->raw.modrm.mod != 3 && !on_stack;
  }

  void add_operands(Address address) {
    if (!may_touch_heap()) return;
    // In a program at a fixed address, a displacement can be the address of a global array.
    const int64_t displacement = code_->raw.disp.value;
    const bool global = module_.has_fixed_address() && module_.extent().contains(displacement);
    if (global) refer_to(displacement, Reference::kConstant);
    if (!touches_its_operand(code_)) return;
    for (const ZydisDecodedOperand& operand : code_.operands()) {
      if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY || operand.mem.type != ZYDIS_MEMOP_TYPE_MEM)
        continue;
      if (global && operand.mem.base == ZYDIS_REGISTER_NONE) {
        if (operand.mem.index == ZYDIS_REGISTER_NONE) refer_to(displacement, Reference::kTouched);
        continue;
      }
      const bool stated = operand.visibility != ZYDIS_OPERAND_VISIBILITY_HIDDEN;
      if (stated || code_->meta.category == ZYDIS_CATEGORY_STRINGOP) add_check(address, operand);
    }
  }

  void add_check(Address address, const ZydisDecodedOperand& operand) {
    const ZydisDecodedOperandMem& memory = operand.mem;
    const uint8_t base = general_register(memory.base).value_or(Operand::kNoRegister);
    const uint8_t index = general_register(memory.index).value_or(Operand::kNoRegister);
    const size_t size = operand.size / 8;
    if (base == kRsp || (base == kRbp && frame_pointer_) || size == 0 || size > kWidestAccess ||
        (base == Operand::kNoRegister && index == Operand::kNoRegister) ||
        memory.segment == ZYDIS_REGISTER_FS || memory.segment == ZYDIS_REGISTER_GS ||
        memory.disp.value > INT32_MAX - int64_t{kWidestAccess}) {
      return;
    }
    Operand checked{};
    checked.instruction = address - module_.code().begin;
    checked.displacement = static_cast<int32_t>(memory.disp.value);
    checked.base = base;
    checked.index = index;
    checked.size = size;
    checked.scale_shift = std::countr_zero(std::max<uint8_t>(memory.scale, 1));
    checked.writes = (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0 ? 1 : 0;
    checked.reads = (operand.actions & ZYDIS_OPERAND_ACTION_MASK_READ) != 0 ? 1 : 0;
    checked.repeat = repeat_of(code_);
    function_.checks.push_back({checked, static_cast<uint32_t>(instructions_.size())});
  }

  const ModuleFile& module_;
  Function& function_;
  std::vector<Instruction>& instructions_;
  Disassembly code_;
  bool frame_pointer_ = false;
};

}  // namespace

void decode(const ModuleFile& module, Functions& functions, Function& function) {
  thread_local std::vector<Instruction> instructions;
  instructions.clear();
  if (FunctionDecoder(module, function, instructions).decode_all()) {
    function.instructions = functions.keep(instructions);
    return;
  }
  function.leave_alone("it holds data, or instructions that cannot be moved");
  function.checks.clear();
  function.references.clear();
}

}  // namespace junkyard::rewrite
