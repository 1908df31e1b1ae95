#pragma once

#include <Zydis/Zydis.h>

#include <array>
#include <optional>
#include <span>

#include "junkyard/rewrite/analysis/module_file.h"

namespace junkyard::rewrite {

// The number of the 64-bit general register that `name` is part of.
inline std::optional<uint8_t> general_register(ZydisRegister name) {
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
  if (whole < ZYDIS_REGISTER_RAX || whole > ZYDIS_REGISTER_R15) return std::nullopt;
  return whole - ZYDIS_REGISTER_RAX;
}

// A set of general registers.
using Registers = uint32_t;
inline constexpr uint8_t kRsp = 4;
inline constexpr uint8_t kRbp = 5;

inline Registers register_bit(ZydisRegister name) {
  const std::optional<uint8_t> number = general_register(name);
  return number ? Registers{1} << *number : 0;
}

// One instruction at a time, as Zydis sees it. Operands take longer, so they are decoded on demand.
class Disassembly {
 public:
  explicit Disassembly(const ModuleFile& module) : module_(module) {
    ZydisDecoderInit(&decoder_, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  }

  // `address` is in the code. False unless a valid instruction ends at or before `end`.
  bool decode(uintptr_t address, uintptr_t end) {
    has_operands_ = false;
    return ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&decoder_, &context_, module_.at(address),
                                                      end - address, &instruction_));
  }

  const ZydisDecodedInstruction* operator->() const { return &instruction_; }

  // The implicit ones too, after the others.
  std::span<const ZydisDecodedOperand> operands() {
    if (!has_operands_) {
      ZydisDecoderDecodeOperands(&decoder_, &context_, &instruction_, operands_.data(),
                                 instruction_.operand_count);
      has_operands_ = true;
    }
    return {operands_.data(), instruction_.operand_count};
  }

  Registers registers_written() {
    Registers written = 0;
    for (const ZydisDecodedOperand& operand : operands()) {
      if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER &&
          (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0) {
        written |= register_bit(operand.reg.value);
      }
    }
    return written;
  }

 private:
  const ModuleFile& module_;
  ZydisDecoder decoder_;
  ZydisDecoderContext context_;
  ZydisDecodedInstruction instruction_;
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands_;
  bool has_operands_ = false;
};

}  // namespace junkyard::rewrite
