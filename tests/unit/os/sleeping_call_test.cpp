#include "os/threads/sleeping_call.h"

#include <gtest/gtest.h>

#include <cerrno>
#include <vector>

#include "base/bits.h"

namespace junkyard::os {
namespace {

#if defined(__x86_64__)

TEST(SleepingCall, RepeatsAnUnseenCallOnlyIfTheCodeGivesItsNumber) {
  const struct {
    std::vector<uint8_t> before_syscall;
    greg_t number;
  } cases[] = {
      {{0xb8, 7, 0, 0, 0}, 7},
      {{0xb8, 0xb9, 1, 0, 0, 0x8b, 0x7c, 0x24, 8}, 0x1b9},
      {{0xb8, 45, 0, 0, 0, 0x48, 0x8b, 0x54, 0x24, 16, 0x48, 0x8b, 0x74, 0x24, 8}, 45},
      {{0xb8, 3, 0, 0, 0}, -EINTR},                             // close
      {{0x48, 0x89, 0xf8, 0x4c, 0x8b, 0x4c, 0x24, 8}, -EINTR},  // From a register.
  };
  for (const auto& [before_syscall, number] : cases) {
    std::vector<uint8_t> code(32, 0x90);
    code.insert(code.end(), before_syscall.begin(), before_syscall.end());
    code.insert(code.end(), {0x0f, 0x05});
    const auto after = static_cast<greg_t>(address_of(code.data() + code.size()));
    ucontext_t context{};
    context.uc_mcontext.gregs[REG_RAX] = -EINTR;
    context.uc_mcontext.gregs[REG_RIP] = after;
    SleepingCall().repeat_if_failed(context);
    EXPECT_EQ(context.uc_mcontext.gregs[REG_RAX], number);
    EXPECT_EQ(context.uc_mcontext.gregs[REG_RIP], number == -EINTR ? after : after - 2);
  }
}

#endif

}  // namespace
}  // namespace junkyard::os
