#include <gtest/gtest.h>

#include "junkyard/support/shell.h"
#include "support/process.h"

namespace junkyard::test {
namespace {

TEST(Usage, PrintsTheVersion) {
  const Result result = run({.arguments = {command_path(), "--version"}, .preload = false});
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_EQ(result.out, "junkyard " JUNKYARD_VERSION "\n");
}

TEST(Usage, AnUnknownSubcommandIsStatusTwo) {
  const Result result = run({.arguments = {command_path(), "frobnicate"}, .preload = false});
  EXPECT_EQ(result.status, 2) << result;
  EXPECT_TRUE(contains(result.err, "--help")) << result;
  EXPECT_TRUE(contains(result.err, "'frobnicate' is not one of the subcommands run, ")) << result;
}

TEST(Shell, ReadsBackEveryQuotedWord) {
  for (const char* word : {"plain", "", "a b", "it's", "$(x) `y` \\", "\x1b[2J\xff'\\\n1"}) {
    const std::string line = "printf %s " + command::shell_quote(word);
    EXPECT_EQ(run({.arguments = {"bash", "-c", line}, .preload = false}).out, word) << line;
  }
}

}  // namespace
}  // namespace junkyard::test
