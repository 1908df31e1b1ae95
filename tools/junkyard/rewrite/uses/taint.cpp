#include "junkyard/rewrite/uses/taint.h"

#include <algorithm>
#include <bit>
#include <string_view>

namespace junkyard::rewrite {
namespace {

uint64_t ones(unsigned count) {
  return count >= 64 ? ~uint64_t{0} : (uint64_t{1} << count) - 1;
}

bool is_high_byte(ZydisRegister name) {
  return name >= ZYDIS_REGISTER_AH && name <= ZYDIS_REGISTER_BH;
}

std::optional<size_t> vector_register(ZydisRegister name) {
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
  if (whole < ZYDIS_REGISTER_ZMM0 || whole > ZYDIS_REGISTER_ZMM31) return std::nullopt;
  return whole - ZYDIS_REGISTER_ZMM0;
}

std::optional<uint64_t> constant_in(const ZydisDecodedOperand& operand) {
  if (operand.type != ZYDIS_OPERAND_TYPE_IMMEDIATE) return std::nullopt;
  return operand.imm.value.u;
}

bool is_register(const ZydisDecodedOperand& operand, ZydisRegister name) {
  return operand.type == ZYDIS_OPERAND_TYPE_REGISTER && operand.reg.value == name;
}

// Mnemonics without the v of their AVX forms.
bool is_one_of(const Disassembly& code, std::initializer_list<std::string_view> names) {
  std::string_view name = ZydisMnemonicGetString(code->mnemonic);
  if (name.starts_with('v')) name.remove_prefix(1);
  return std::ranges::find(names, name) != names.end();
}

bool is_move(const Disassembly& code) {
  return is_one_of(code, {"mov", "movzx", "movsx", "movsxd", "movd", "movq", "movss", "movsd",
                          "movaps", "movapd", "movups", "movupd", "movdqa", "movdqu"});
}

// Any unknown bit of an operand makes the whole result unknown.
bool is_floating_point(const Disassembly& code) {
  return is_one_of(
      code, {"addss", "addsd", "subss", "subsd", "mulss", "mulsd", "divss", "divsd", "cvtss2sd",
             "cvtsd2ss", "cvtsi2ss", "cvtsi2sd", "cvttss2si", "cvttsd2si"});
}

}  // namespace

Use Taint::use_of(Bits bits) const {
  // No written field this wide has both of the values that fill new blocks.
  constexpr int kBeyondChance = 24;
  if (bits == 0) return Use::kNotSeen;
  return std::popcount(bits) >= std::min(loaded_bits_, kBeyondChance) ? Use::kOfAllBits
                                                                      : Use::kOfSomeBits;
}

Taint::Bits Taint::in_register(ZydisRegister name) const {
  if (const auto number = general_register(name))
    return general_[*number] >> (is_high_byte(name) ? 8 : 0);
  const std::optional<size_t> number = vector_register(name);
  return number ? vectors_[*number] : 0;
}

std::optional<int64_t> Taint::place_of(const ZydisDecodedOperand& operand) const {
  if (operand.mem.index != ZYDIS_REGISTER_NONE) return std::nullopt;
  if (operand.mem.base == ZYDIS_REGISTER_RSP) return rsp_ + operand.mem.disp.value;
  if (operand.mem.base == ZYDIS_REGISTER_RBP) return rbp_ + operand.mem.disp.value;
  return std::nullopt;
}

Taint::Bits Taint::load(int64_t place, unsigned bits) const {
  Bits value = 0;
  for (unsigned bit = 0; bit < std::min(bits, 64U); bit += 8) {
    if (const auto byte = stack_.find(place + bit / 8); byte != stack_.end())
      value |= Bits{byte->second} << bit;
  }
  return value;
}

void Taint::store(int64_t place, unsigned bits, Bits value) {
  // Two regions may be the same memory.
  std::erase_if(stack_,
                [&](const auto& byte) { return byte.first / kRegionSize != place / kRegionSize; });
  for (unsigned bit = 0; bit < bits; bit += 8) {
    stack_[place + bit / 8] = bit < 64 ? static_cast<uint8_t>(value >> bit) : 0;
  }
}

Taint::Bits Taint::read(const ZydisDecodedOperand& operand) const {
  if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER)
    return in_register(operand.reg.value) & ones(operand.size);
  if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY) return 0;
  if (operand.mem.type == ZYDIS_MEMOP_TYPE_AGEN) {
    const Bits base = in_register(operand.mem.base);
    const Bits index = in_register(operand.mem.index) * std::max<Bits>(operand.mem.scale, 1);
    return base != 0 ? base : index;
  }
  if (!started_) return ones(operand.size);
  const std::optional<int64_t> place = place_of(operand);
  return place ? load(*place, operand.size) : 0;
}

void Taint::write(const ZydisDecodedOperand& operand, Bits value) {
  value &= ones(operand.size);
  if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) {
    // Any other pointer may lead to the stack too.
    const std::optional<int64_t> place = place_of(operand);
    return place ? store(*place, operand.size, value) : stack_.clear();
  }
  if (operand.type != ZYDIS_OPERAND_TYPE_REGISTER) return;
  if (const auto number = general_register(operand.reg.value)) {
    const unsigned shift = is_high_byte(operand.reg.value) ? 8 : 0;
    const Bits kept = operand.size >= 32 ? 0 : general_[*number] & ~(ones(operand.size) << shift);
    general_[*number] = kept | value << shift;
    if (*number == kRsp) rsp_ = new_region();
    if (*number == kRbp) rbp_ = new_region();
  } else if (const auto vector = vector_register(operand.reg.value)) {
    vectors_[*vector] = value;
  }
}

// False for an instruction that does not move the stack or the frame in one of the usual ways.
bool Taint::execute_stack_operation(const Disassembly& code, Operands operands) {
  switch (code->mnemonic) {
    case ZYDIS_MNEMONIC_CALL:
    case ZYDIS_MNEMONIC_PUSH: {
      const Bits value = read(operands[0]);
      rsp_ -= 8;
      store(rsp_, 64, value);
      return true;
    }
    case ZYDIS_MNEMONIC_POP:
      rsp_ += 8;
      write(operands[0], load(rsp_ - 8, 64));
      return true;
    case ZYDIS_MNEMONIC_RET:
      rsp_ += 8;
      return true;
    case ZYDIS_MNEMONIC_MOV:
      if (!is_register(operands[0], ZYDIS_REGISTER_RBP) ||
          !is_register(operands[1], ZYDIS_REGISTER_RSP))
        return false;
      general_[kRbp] = 0;
      rbp_ = rsp_;
      return true;
    case ZYDIS_MNEMONIC_ADD:
    case ZYDIS_MNEMONIC_SUB:
      if (!is_register(operands[0], ZYDIS_REGISTER_RSP) || !constant_in(operands[1])) return false;
      rsp_ += operands[1].imm.value.s * (code->mnemonic == ZYDIS_MNEMONIC_ADD ? 1 : -1);
      flags_ = {};
      return true;
    default:
      return false;
  }
}

// The bits of the first operand afterwards, or of what `cmp` and `test` compute.
Taint::Bits Taint::result_of(const Disassembly& code, Operands operands) {
  const size_t stated = code->operand_count_visible;
  if (code->mnemonic == ZYDIS_MNEMONIC_CDQE) return read(operands[1]);
  if (stated == 0 || (code->encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX && code->raw.evex.aaa != 0))
    return 0;
  const Bits first = read(operands[0]);
  const Bits last = read(operands[stated - 1]);
  const std::optional<uint64_t> constant = constant_in(operands[stated - 1]);
  if (is_move(code) || code->mnemonic == ZYDIS_MNEMONIC_LEA) return last;
  if (is_floating_point(code)) {
    const bool converts = std::string_view(ZydisMnemonicGetString(code->mnemonic)).find("cvt") <= 1;
    const Bits sources = converts ? last : last | read(operands[stated - 2]);
    return use_of(sources) == Use::kOfAllBits ? ~Bits{0} : 0;
  }
  if (is_one_of(code, {"comiss", "comisd", "ucomiss", "ucomisd"})) return first ^ last;
  if (code->meta.category == ZYDIS_CATEGORY_SETCC) {
    const Use use = in_condition(code->opcode);
    if (use == Use::kOfAllBits) loaded_bits_ = 1;
    return use != Use::kNotSeen ? 1 : 0;
  }
  const unsigned count = constant.value_or(0) & (operands[0].size == 64 ? 63 : 31);
  switch (code->mnemonic) {
    case ZYDIS_MNEMONIC_AND:
    case ZYDIS_MNEMONIC_TEST:
      return first & constant.value_or(last);
    case ZYDIS_MNEMONIC_ADD:
    case ZYDIS_MNEMONIC_CMP:
    case ZYDIS_MNEMONIC_SUB:
      return first != 0 && last != 0 ? 0 : first | last;
    case ZYDIS_MNEMONIC_XOR:
      return first ^ last;
    case ZYDIS_MNEMONIC_BSWAP:
      return first == ones(operands[0].size) ? first : 0;
    case ZYDIS_MNEMONIC_DEC:
    case ZYDIS_MNEMONIC_INC:
    case ZYDIS_MNEMONIC_NEG:
    case ZYDIS_MNEMONIC_NOT:
      return first;
    case ZYDIS_MNEMONIC_IMUL:
      return constant.value_or(0) != 0 ? read(operands[stated - 2]) << std::countr_zero(*constant)
                                       : 0;
    case ZYDIS_MNEMONIC_SHL:
      return constant ? first << count : 0;
    case ZYDIS_MNEMONIC_SAR:
    case ZYDIS_MNEMONIC_SHR:
      return constant ? first >> count : 0;
    default:
      return 0;
  }
}

Taint::Comparison Taint::comparison_of(const Disassembly& code, Operands operands,
                                       Bits result) const {
  if (result == 0 || code->mnemonic == ZYDIS_MNEMONIC_IMUL) return {};
  const unsigned size = std::min<unsigned>(operands[0].size, 64);
  Comparison comparison{result & ones(size), Bits{1} << (size - 1), 0};
  if (is_one_of(code, {"cmp", "sub", "comiss", "comisd", "ucomiss", "ucomisd"})) {
    comparison.constant = constant_in(operands[1]);
  }
  return comparison;
}

void Taint::execute(Disassembly& code) {
  const Operands operands = code.operands();
  if (!started_) {
    const auto memory =
        std::ranges::find(operands, ZYDIS_OPERAND_TYPE_MEMORY, &ZydisDecodedOperand::type);
    loaded_bits_ = memory != operands.end() ? memory->size : 0;
  }
  if (!execute_stack_operation(code, operands)) {
    const Bits result = result_of(code, operands);
    for (const ZydisDecodedOperand& operand : operands) {
      if ((operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) == 0) continue;
      write(operand, &operand == operands.data() ? result : 0);
    }
    const ZydisAccessedFlags* flags = code->cpu_flags;
    if (flags != nullptr &&
        (flags->modified | flags->set_0 | flags->set_1 | flags->undefined) != 0) {
      flags_ = comparison_of(code, operands, result);
    }
  }
  started_ = true;
}

void Taint::return_from_unknown_function() {
  constexpr Registers kKeptByCallee = 0xf038;  // rbx, rsp, rbp, and r12 to r15.
  for (size_t number = 0; number < general_.size(); ++number) {
    if ((kKeptByCallee >> number & 1) == 0) general_[number] = 0;
  }
  vectors_ = {};
  flags_ = {};
  stack_.clear();
  rsp_ += 8;
}

Use Taint::in_address(Disassembly& code) const {
  const ZydisInstructionCategory category = code->meta.category;
  if (category == ZYDIS_CATEGORY_WIDENOP || category == ZYDIS_CATEGORY_NOP ||
      category == ZYDIS_CATEGORY_PREFETCH) {
    return Use::kNotSeen;
  }
  for (const ZydisDecodedOperand& operand : code.operands().first(code->operand_count_visible)) {
    if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY && operand.mem.type == ZYDIS_MEMOP_TYPE_MEM) {
      return use_of(in_register(operand.mem.base) | in_register(operand.mem.index));
    }
  }
  return Use::kNotSeen;
}

Use Taint::in_target(Disassembly& code) const {
  return use_of(read(code.operands().front()));
}

// An ordered comparison with a round number ignores the low bits. Compilers test a bit-field at the
// top of a word in that way.
Use Taint::in_condition(uint8_t opcode) const {
  enum Condition : uint8_t {
    kOverflow,
    kBelow,
    kEqual,
    kBelowOrEqual,
    kSign,
    kParity,
    kLess,
    kLessOrEqual
  };
  const auto condition = static_cast<Condition>((opcode & 0x0f) / 2);
  if (condition == kEqual || !flags_.constant) return use_of(flags_.bits);
  if (condition == kOverflow || condition == kParity) return Use::kNotSeen;
  const bool inclusive = condition == kBelowOrEqual || condition == kLessOrEqual;
  const uint64_t border = condition == kSign ? 0 : *flags_.constant + (inclusive ? 1 : 0);
  return use_of(flags_.bits & (border == 0 ? flags_.sign : ~ones(std::countr_zero(border))));
}

}  // namespace junkyard::rewrite
