#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>

#include "junkyard/rewrite/analysis/disassembly.h"
#include "junkyard/rewrite/uses/use_finder.h"

namespace junkyard::rewrite {

// The bits of the registers, the flags and the stack that surely depend on one load: that of the
// first instruction executed. Where it is in doubt about a bit, it forgets the bit.
class Taint {
 public:
  void execute(Disassembly& code);
  // Forgets all that a function which has just been called may change, and pops its return address.
  void return_from_unknown_function();

  // Ask these before the instruction is executed.
  Use in_address(Disassembly& code) const;
  Use in_target(Disassembly& code) const;
  // The low four bits of the opcode name the condition.
  Use in_condition(uint8_t opcode) const;

 private:
  using Bits = uint64_t;
  using Operands = std::span<const ZydisDecodedOperand>;

  // What last set the flags.
  struct Comparison {
    Bits bits = 0;
    Bits sign = 0;
    std::optional<uint64_t> constant{};  // What the bits were compared with, if that is known.
  };

  // Places on the stack are numbers. A register whose value is unknown points into a new region.
  static constexpr int64_t kRegionSize = int64_t{1} << 40;

  Use use_of(Bits bits) const;
  Bits in_register(ZydisRegister name) const;
  std::optional<int64_t> place_of(const ZydisDecodedOperand& operand) const;
  Bits load(int64_t place, unsigned bits) const;
  void store(int64_t place, unsigned bits, Bits value);
  Bits read(const ZydisDecodedOperand& operand) const;
  void write(const ZydisDecodedOperand& operand, Bits value);
  bool execute_stack_operation(const Disassembly& code, Operands operands);
  Bits result_of(const Disassembly& code, Operands operands);
  Comparison comparison_of(const Disassembly& code, Operands operands, Bits result) const;
  int64_t new_region() { return ++regions_ * kRegionSize + kRegionSize / 2; }

  bool started_ = false;
  int loaded_bits_ = 0;
  std::array<Bits, 16> general_{};
  std::array<Bits, 32> vectors_{};  // Their low 64 bits.
  std::map<int64_t, uint8_t> stack_;
  Comparison flags_;
  int64_t regions_ = 0;
  int64_t rsp_ = new_region();
  int64_t rbp_ = new_region();
};

}  // namespace junkyard::rewrite
