// junkyard.h, mcheck, exitcode and odd calls of the allocator, each in a process of its own.
#include <gtest/gtest.h>

#include <csignal>

#include "support/process.h"

namespace junkyard::test {
namespace {

Result inspect(const std::string& scenario, std::vector<std::string> environment = {}) {
  return run({.arguments = {build_path("tests/api/inspector"), scenario},
              .environment = std::move(environment),
              .preload = false});
}

TEST(Inspection, CheckHeapReportsEachDamagedBlockOnce) {
  const Result result = inspect("check_heap");
  EXPECT_EQ(result.out, "0 2 0\n") << result;
  EXPECT_TRUE(contains(result.err, "in junkyard_check_heap(): warning: write past the end"))
      << result;
  EXPECT_TRUE(contains(result.err, "junkyard: use-after-free")) << result;
  EXPECT_FALSE(contains(result.err, "in exit()")) << result;
}

TEST(Inspection, DescribeTellsTheBlockAndItsHistory) {
  const Result result = inspect("describe");
  EXPECT_EQ(result.out, "1 0\n") << result;
  for (const char* part : {"freed 24-byte block", "Freed at", "make_block"}) {
    EXPECT_TRUE(contains(result.err, part)) << result;
  }
}

TEST(Inspection, DescribeWorksFromGdb) {
  if (!on_path("gdb")) GTEST_SKIP() << "gdb is not installed";
  const Result result = run({.arguments = {"gdb", "-nx", "-batch", "-ex", "break look_here", "-ex",
                                           "run", "-ex", "print junkyard_describe(block)", "--args",
                                           build_path("tests/api/inspector"), "describe"},
                             .preload = false});
  // Before version 14, gdb cannot set the registers of a processor with AMX.
  if (contains(result.err, "extended state") && !contains(result.err, "junkyard")) {
    GTEST_SKIP() << "this gdb cannot make calls on this processor";
  }
  EXPECT_TRUE(contains(result.err, "freed 24-byte block")) << result;
}

TEST(Inspection, MprobeTellsTheStatusAndCallsTheHandler) {
  EXPECT_EQ(inspect("mprobe").out, "ok [tail] tail [head] head [free] free ");
  EXPECT_EQ(inspect("mprobe", {"MALLOC_OPTIONS=s"}).out, "refused ");
}

TEST(Inspection, McheckWithoutAHandlerAborts) {
  const Result result = inspect("mcheck_abort");
  EXPECT_EQ(result.signal, SIGABRT) << result;
  EXPECT_TRUE(contains(result.err, "in mcheck_check_all()")) << result;
}

TEST(Inspection, PedanticMcheckLooksAtEveryBlockInEveryCall) {
  EXPECT_EQ(inspect("pedantic").out, "before [tail] after ");
}

TEST(Inspection, ExitcodeReplacesTheStatusOnlyAfterAFinding) {
  const std::string option = "JUNKYARD_OPTIONS=exitcode=42";
  EXPECT_EQ(inspect("describe", {option}).status, 0);
  EXPECT_EQ(inspect("quick_exit", {option}).status, 42);
  const Result at_exit = inspect("damage_only", {option});
  EXPECT_EQ(at_exit.status, 42);
  EXPECT_EQ(at_exit.out, "flushed\n");
}

TEST(Inspection, AProtectedBlockSurvivesTheCheckAtExit) {
  const Result result = inspect("protected");
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_EQ(result.err, "");
}

Result odd_call(const std::string& scenario) {
  Result result = run({.arguments = {build_path("tests/api/odd_calls"), scenario}});
  EXPECT_EQ(result.status, 0) << result;
  return result;
}

TEST(OddCalls, UsableSizeOfNoBlockIsReported) {
  const Result result = odd_call("sizes_of_no_block");
  EXPECT_EQ(occurrences(result.err, "in malloc_usable_size(): warning"), 3U) << result;
  EXPECT_EQ(occurrences(result.err, "junkyard: use-after-free"), 1U) << result;
  EXPECT_TRUE(contains(result.err, "is 8 bytes inside a 48-byte block")) << result;
  EXPECT_TRUE(contains(result.err, "is not in any block")) << result;
}

TEST(OddCalls, AlignedNewNeedsAlignedDelete) {
  const Result result = odd_call("plain_delete");
  EXPECT_EQ(occurrences(result.err, "junkyard: mismatched-free"), 3U) << result;
  EXPECT_TRUE(contains(result.err, "alignment of 128 and released by operator delete with none"))
      << result;
}

TEST(OddCalls, NewFailsAndNamesAnInvalidAlignment) {
  const Result result = odd_call("invalid_alignment");
  EXPECT_EQ(result.out, "thrown\n");
  EXPECT_EQ(occurrences(result.err, "warning: invalid alignment"), 2U) << result;
  EXPECT_TRUE(contains(result.err, "48, is not a power of two, in ")) << result;
}

TEST(OddCalls, MallocStatsIsNoCancellationPoint) {
  EXPECT_TRUE(contains(odd_call("cancelled_statistics").err, "max mmap bytes"));
}

}  // namespace
}  // namespace junkyard::test
