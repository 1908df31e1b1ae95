#include "os/sandbox/filter_program.h"

#include <array>
#include <bit>
#include <optional>

namespace junkyard::os {
namespace {

using CallWords = std::array<uint32_t, sizeof(seccomp_data) / sizeof(uint32_t)>;
using Scratch = std::array<uint32_t, BPF_MEMWORDS>;

std::optional<uint32_t> load(const sock_filter& step, const CallWords& call,
                             const Scratch& scratch) {
  const uint32_t word = step.k / sizeof(uint32_t);
  switch (BPF_MODE(step.code)) {
    case BPF_IMM:
      return step.k;
    case BPF_LEN:
      return sizeof call;
    case BPF_ABS:
      return word < call.size() ? std::optional(call[word]) : std::nullopt;
    case BPF_MEM:
      return step.k < scratch.size() ? std::optional(scratch[step.k]) : std::nullopt;
    default:
      return std::nullopt;
  }
}

std::optional<uint32_t> calculate(unsigned operation, uint32_t left, uint32_t right) {
  switch (operation) {
    case BPF_ADD:
      return left + right;
    case BPF_SUB:
      return left - right;
    case BPF_MUL:
      return left * right;
    case BPF_DIV:
      return right != 0 ? std::optional(left / right) : std::nullopt;
    case BPF_AND:
      return left & right;
    case BPF_OR:
      return left | right;
    case BPF_XOR:
      return left ^ right;
    case BPF_LSH:
      return left << (right % 32);
    case BPF_RSH:
      return left >> (right % 32);
    case BPF_NEG:
      return -left;
    default:
      return std::nullopt;
  }
}

uint32_t steps_to_skip(const sock_filter& jump, uint32_t left, uint32_t right) {
  switch (BPF_OP(jump.code)) {
    case BPF_JEQ:
      return left == right ? jump.jt : jump.jf;
    case BPF_JGT:
      return left > right ? jump.jt : jump.jf;
    case BPF_JGE:
      return left >= right ? jump.jt : jump.jf;
    case BPF_JSET:
      return (left & right) != 0 ? jump.jt : jump.jf;
    default:
      return jump.k;
  }
}

}  // namespace

uint32_t run_filter(std::span<const sock_filter> program, const seccomp_data& call) {
  const auto words = std::bit_cast<CallWords>(call);
  Scratch scratch{};
  uint32_t a = 0;
  uint32_t x = 0;
  for (size_t next = 0; next < program.size(); ++next) {
    const sock_filter& step = program[next];
    const unsigned kind = BPF_CLASS(step.code);
    const uint32_t operand = BPF_SRC(step.code) == BPF_X ? x : step.k;
    if (kind == BPF_RET) return BPF_RVAL(step.code) == BPF_A ? a : step.k;
    if (kind == BPF_JMP) {
      next += steps_to_skip(step, a, operand);
    } else if (kind == BPF_ST || kind == BPF_STX) {
      if (step.k >= scratch.size()) break;
      scratch[step.k] = kind == BPF_ST ? a : x;
    } else if (step.code == (BPF_MISC | BPF_TAX)) {
      x = a;
    } else if (kind == BPF_MISC) {
      a = x;
    } else {
      const auto value =
          kind == BPF_ALU ? calculate(BPF_OP(step.code), a, operand) : load(step, words, scratch);
      if (!value) break;
      (kind == BPF_LDX ? x : a) = *value;
    }
  }
  return SECCOMP_RET_KILL_THREAD;
}

}  // namespace junkyard::os
