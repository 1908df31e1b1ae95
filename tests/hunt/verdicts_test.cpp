// What `junkyard hunt` concludes. tests/command/hunt_test.cpp has its options and its guard pages.
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <string>

#include "command/invoke.h"

namespace junkyard::test {
namespace {

std::string hunted(const std::string& program) {
  return build_path("tests/hunt/" + program);
}

Result hunt(const std::string& program, const std::string& scenario,
            const std::string& flags = "W") {
  return junkyard({.arguments = {"hunt", "--flags", flags, hunted(program), scenario}});
}

// The report is of that kind, and the source line that it shows is marked as guilty.
void expect_guilty_line(const Result& result, const std::string& kind) {
  EXPECT_EQ(result.status, 1) << result;
  EXPECT_TRUE(contains(result.err, "junkyard: " + kind + ": ")) << result;
  const size_t line = result.err.find("\n> ");
  ASSERT_NE(line, std::string::npos) << result;
  EXPECT_TRUE(result.err.substr(line, result.err.find('\n', line + 1) - line).ends_with("GUILTY"))
      << result;
}

void expect_no_finding(const Result& result) {
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_TRUE(contains(result.err, "junkyard: no finding in ")) << result;
  EXPECT_TRUE(contains(result.err, "; not looked for: ")) << result;
}

TEST(HuntEvidence, TheEarliestBadActWins) {
  for (const char* flags : {"W", "w"}) {
    for (const auto& [scenario, kind] : {std::pair("read_before_strlen", "overflow"),
                                         {"stale_write_before_strlen", "use-after-free"},
                                         {"read_before_second_free", "use-after-free"},
                                         {"read_before_write", "overflow"},
                                         {"write_into_slack", "overflow"},
                                         {"distant_write", "crash"},
                                         {"null_call", "crash"}}) {
      SCOPED_TRACE(std::string(scenario) + " " + flags);
      expect_guilty_line(hunt("evidence", scenario, flags), kind);
    }
  }
}

TEST(HuntEvidence, NamesReallocAndANullCall) {
  EXPECT_TRUE(contains(hunt("evidence", "stale_write_before_strlen").err, "that realloc() moved"));
  EXPECT_FALSE(contains(hunt("evidence", "read_before_second_free").err, "realloc() moved"));
  EXPECT_TRUE(
      contains(hunt("evidence", "null_call").err, "call through a null pointer, in null_call"));
}

TEST(HuntEvidence, AFailureUnderGuardsAloneIsTold) {
  for (const char* flags : {"W", "w"}) {
    const Result result = hunt("evidence", "raw_system_call", flags);
    EXPECT_EQ(result.status, 2) << result;
    EXPECT_TRUE(contains(result.err, "and only then, the command exited with status 3")) << result;
  }
}

TEST(HuntEvidence, ALeakIsFoundOnce) {
  const Result result = hunt("evidence", "leak", "D");
  EXPECT_EQ(result.status, 1) << result;
  EXPECT_EQ(occurrences(result.err, "leak of a block from"), 1U) << result;
  EXPECT_EQ(occurrences(result.err, "junkyard: leak: "), 1U) << result;
}

TEST(HuntEvidence, ATimeOutIsToldAndProvesNothing) {
  const Result result = junkyard(
      {.arguments = {"hunt", "--quick", "--timeout", "1", hunted("unwritten"), "hangs_on_zeros"}});
  expect_no_finding(result);
  EXPECT_TRUE(contains(result.err, "timed out")) << result;
}

TEST(HuntUnwritten, NamesTheLineThatUsedTheBytes) {
  if (HAVE_REWRITER == 0) GTEST_SKIP() << "loads cannot be watched here";
  for (const char* program : {"unwritten", "unwritten-O0"}) {
    for (const char* scenario :
         {"quiet_branch", "middle_field", "branch_in_caller", "branch_after_call", "floating_point",
          "one_flag", "table_index", "large_block", "grown_block", "printed"}) {
      SCOPED_TRACE(std::string(program) + " " + scenario);
      const Result result = hunt(program, scenario);
      expect_guilty_line(result, "uninitialised");
      EXPECT_TRUE(contains(result.err, "======= Allocated at")) << result;
    }
  }
}

TEST(HuntUnwritten, NamesTheCallThatWasGivenThem) {
  for (const char* flags : {"W", "w"}) {
    for (const char* scenario : {"written_out", "sent", "streamed", "compared_string"}) {
      SCOPED_TRACE(scenario);
      expect_guilty_line(hunt("unwritten", scenario, flags), "uninitialised");
    }
  }
}

TEST(HuntUnwritten, DoesNotDependOnTheSignOfTheJunk) {
  for (const char* flags : {"W", "w"}) {
    const Result result = hunt("unwritten", "positive_only", flags);
    EXPECT_EQ(result.status, 1) << result;
    EXPECT_TRUE(contains(result.err, "with junk in these blocks:  some")) << result;
  }
}

TEST(HuntUnwritten, PaddingCountsOnlyOnRequest) {
  expect_no_finding(hunt("unwritten", "padding"));
  const Result result = junkyard({.arguments = {"hunt", hunted("unwritten"), "padding"},
                                  .environment = {"JUNKYARD_OPTIONS=unwritten_run=1"}});
  EXPECT_TRUE(contains(result.err, "uninitialised: read of 7 bytes")) << result;
}

TEST(HuntUnwritten, StaysSilentOnCorrectCode) {
  for (const char* program : {"unwritten", "unwritten-O0"}) {
    for (const char* scenario : {"copied_struct", "replaced_by_call", "bit_fields",
                                 "data_like_junk", "random_data", "tested_before_its_flag"}) {
      SCOPED_TRACE(std::string(program) + " " + scenario);
      expect_no_finding(hunt(program, scenario));
    }
  }
}

// Filling all of the first, or moving the second at every step, would never end.
TEST(HuntUnwritten, BearsSparseAndGrowingBlocks) {
  for (const char* scenario : {"sparse_blocks", "growing_buffer"}) {
    const Result result = hunt("unwritten", scenario);
    expect_no_finding(result);
    EXPECT_FALSE(contains(result.err, "timed out")) << result;
  }
}

TEST(HuntUnwritten, CanBeSuppressedByEitherStack) {
  if (HAVE_REWRITER == 0) GTEST_SKIP() << "loads cannot be watched here";
  for (const std::string scenario : {"quiet_branch", "printed"}) {
    for (const std::string& function : {scenario, std::string("make_block")}) {
      const ScratchDirectory directory;
      const std::string rules = std::filesystem::path(directory.path()) / "rules";
      std::ofstream(rules) << "uninitialised:" << function << '\n';
      expect_no_finding(junkyard(
          {.arguments = {"hunt", "--suppressions", rules, hunted("unwritten"), scenario}}));
    }
  }
}

TEST(HuntReproduction, WorksForAnOddPathAndPipedSuppressions) {
  if (!on_path("gdb")) GTEST_SKIP() << "gdb is not installed";
  for (const auto& [program, scenario] :
       {std::pair("evidence", "read_before_write"), {"unwritten-O0", "written_out"}}) {
    const Result result = script("cp '" + hunted(program) + "' a=b; scenario=" + scenario + R"sh(
        "$junkyard" hunt --suppressions <(echo "leak:it's 100%") ./a=b $scenario 2>log
        gdb() { command gdb -nx -batch -ex run "$@"; }
        export TMPDIR=$PWD; eval "$(tail -n 1 log)"; cat "$rules")sh");
    if (contains(result.err, "ptrace")) GTEST_SKIP() << result.err;
    EXPECT_TRUE(contains(result.out, "// GUILTY")) << result;
    EXPECT_TRUE(contains(result.out, "leak:it's 100%\n")) << result;
  }
}

}  // namespace
}  // namespace junkyard::test
