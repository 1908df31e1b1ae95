// The default checks reach beyond the redzone, and know which slots never held a block.
#include <gtest/gtest.h>

#include "support/process.h"

namespace junkyard::test {
namespace {

Result run_scenario(const std::string& name, const std::vector<std::string>& environment = {}) {
  return run(
      {.arguments = {build_path("tests/bugs/unused_space"), name}, .environment = environment});
}

TEST(UnusedSpace, ShowsAWriteThatSkipsTheRedzone) {
  for (const std::string flags : {"", "J", "f"}) {
    const Result result = run_scenario("far_writes", {"MALLOC_OPTIONS=" + flags});
    EXPECT_EQ(result.out, "80\n");
    EXPECT_EQ(occurrences(result.err, "(): warning: "), 1U) << flags << result;
    EXPECT_TRUE(contains(result.err, "overflow: ") && contains(result.err, " 79 repeats "))
        << flags << result;
  }
}

TEST(UnusedSpace, IsCheckedAtExitToo) {
  const Result result = run_scenario("far_write_in_kept_block");
  EXPECT_TRUE(contains(result.err, "in exit(): warning: write past the end of a block") &&
              contains(result.err, " 208-byte block"))
      << result;
}

TEST(UnusedSpace, CannotBeFreedTwice) {
  const Result result = run_scenario("free_unused_slot");
  EXPECT_TRUE(contains(result.err, "junkyard: invalid-free: ") &&
              contains(result.err, "but in no block"))
      << result;
}

}  // namespace
}  // namespace junkyard::test
