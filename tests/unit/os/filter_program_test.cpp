#include "os/sandbox/filter_program.h"

#include <gtest/gtest.h>

#include <cstddef>
#include <vector>

namespace junkyard::os {
namespace {

constexpr sock_filter kLoadNumber = BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr));
constexpr sock_filter kReturnResult = BPF_STMT(BPF_RET | BPF_A, 0);

// Runs the steps on call number 12 with a second argument of 7.
uint32_t result_of(std::vector<sock_filter> steps) {
  steps.insert(steps.begin(), kLoadNumber);
  steps.push_back(kReturnResult);
  seccomp_data call{};
  call.nr = 12;
  call.args[1] = 7;
  return run_filter(steps, call);
}

TEST(FilterProgram, Calculates) {
  const std::pair<uint16_t, uint32_t> cases[] = {
      {BPF_ADD, 17}, {BPF_SUB, 7}, {BPF_MUL, 60},  {BPF_DIV, 2}, {BPF_AND, 4},
      {BPF_OR, 13},  {BPF_XOR, 9}, {BPF_LSH, 384}, {BPF_RSH, 0}, {BPF_NEG, -12U}};
  for (const auto& [operation, result] : cases) {
    EXPECT_EQ(result_of({BPF_STMT(BPF_ALU | operation, 5)}), result) << operation;
  }
}

TEST(FilterProgram, MovesValues) {
  EXPECT_EQ(result_of({BPF_STMT(BPF_ST, 3),
                       BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, args[1])),
                       BPF_STMT(BPF_MISC | BPF_TAX, 0), BPF_STMT(BPF_LD | BPF_MEM, 3),
                       BPF_STMT(BPF_ALU | BPF_SUB | BPF_X, 0)}),
            5);
  EXPECT_EQ(result_of({BPF_STMT(BPF_LDX | BPF_IMM, 9), BPF_STMT(BPF_MISC | BPF_TXA, 0)}), 9);
}

TEST(FilterProgram, Jumps) {
  const auto jumps = [](uint16_t test, uint32_t value) {
    return result_of({BPF_JUMP(BPF_JMP | test, value, 1, 0), BPF_STMT(BPF_RET, 1)}) == 12;
  };
  EXPECT_TRUE(jumps(BPF_JEQ, 12) && jumps(BPF_JGT, 11) && jumps(BPF_JGE, 12) && jumps(BPF_JSET, 4));
  EXPECT_FALSE(jumps(BPF_JEQ, 1) || jumps(BPF_JGT, 12) || jumps(BPF_JGE, 13) || jumps(BPF_JSET, 3));
  EXPECT_TRUE(jumps(BPF_JA, 1));
}

TEST(FilterProgram, AllowsNothingIfItIsMalformed) {
  const sock_filter steps[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 64), BPF_STMT(BPF_ST, 16),
                               BPF_STMT(BPF_LD | BPF_MEM, 16), BPF_STMT(BPF_ALU | BPF_DIV, 0),
                               BPF_STMT(BPF_JMP | BPF_JA, UINT32_MAX)};
  for (const sock_filter& step : steps) EXPECT_EQ(result_of({step}), SECCOMP_RET_KILL_THREAD);
}

}  // namespace
}  // namespace junkyard::os
