// A seccomp filter costs only the features that it forbids, and never the host's life.
#include <gtest/gtest.h>

#include <csignal>

#include "hosts/host.h"

namespace junkyard::test {
namespace {

Result run_confined(const std::string& scenario, const std::vector<std::string>& settings) {
  const ScratchDirectory directory;
  return run({.arguments = {host_path("sandboxes"), scenario},
              .environment = settings,
              .directory = directory.path()});
}

class Sandbox : public testing::Test {
 protected:
  void SetUp() override {
    if (run_confined("lenient_filter", {}).status == kNotAllowed) GTEST_SKIP() << "no seccomp";
  }
};

TEST_F(Sandbox, ThatAllowsOnlyGlibcsCallsStillGetsReports) {
  for (const std::string flags : {"", "J", "G", "D", "U", "s", "H", "R"}) {
    const Result result =
        run_confined("allow_list_later", {"MALLOC_OPTIONS=" + flags, "SPARTAN=1", "PLANT_BUG=1"});
    EXPECT_TRUE(result.status == 0 && result.out == "done\n") << flags << result;
    EXPECT_EQ(occurrences(result.err, "warning: "), 1) << flags << result;
    EXPECT_TRUE(contains(result.err, "chunk is already free")) << flags << result;
  }
}

TEST_F(Sandbox, InStrictModeStillGetsReports) {
  const Result result = run_confined("strict_mode", {"PLANT_BUG=1"});
  if (result.status == kNotAllowed) GTEST_SKIP() << result.out;
  EXPECT_TRUE(result.status == 0 && contains(result.err, "chunk is already free")) << result;
}

TEST_F(Sandbox, SaysWhatStandsDown) {
  EXPECT_TRUE(contains(run_confined("allow_list_later", {"MALLOC_OPTIONS=D"}).err,
                       "junkyard: cannot look for leaks"));
  EXPECT_TRUE(contains(run_confined("allow_list_first", {"MALLOC_OPTIONS=U"}).err,
                       "junkyard: the trace stops"));
}

TEST_F(Sandbox, LetsTheHostDieOfItsOwnSignal) {
  const Result crash = run_confined("crash_in_allow_list", {});
  EXPECT_TRUE(crash.signal == SIGSEGV && contains(crash.err, "junkyard: crash: ")) << crash;
  EXPECT_EQ(run_confined("crash_in_allow_list", {"SPARTAN=1"}).signal, SIGSEGV);
  EXPECT_EQ(run_confined("terminated_in_allow_list", {"MALLOC_OPTIONS=D"}).signal, SIGTERM);
}

TEST_F(Sandbox, SurvivesAReportThatCannotBeWritten) {
  for (const std::string scenario : {"allow_list_with_full_file", "allow_list_with_broken_pipe"}) {
    const Result result = run_confined(scenario, {"PLANT_BUG=1"});
    EXPECT_EQ(result.status, 0) << scenario << result;
  }
}

TEST_F(Sandbox, IgnoresAMalformedVariable) {
  for (const std::string value : {"", ".", "abc.", "aaaaaaaaaaaaaaaa", "zzzzzzzzzzzzzzzz."}) {
    const Result result = run_confined("none", {"JUNKYARD_SECCOMP=" + value, "MALLOC_OPTIONS=DG"});
    EXPECT_TRUE(result.status == 0 && result.err.empty()) << value << result;
  }
}

}  // namespace
}  // namespace junkyard::test
