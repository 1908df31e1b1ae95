// However a process ends, its heap is checked, and it then ends as it would have.
#include <gtest/gtest.h>

#include <csignal>

#include "hosts/host.h"

namespace junkyard::test {
namespace {

Result run_ending(const std::string& scenario, const std::vector<std::string>& settings) {
  return run({.arguments = {host_path("endings"), scenario},
              .environment = settings,
              .preload = !settings.empty()});
}

struct Ending {
  std::string scenario;
  std::string function;  // The one that the report of the damage names.
  bool finds_leak = true;
};

const Ending kEndings[] = {
    {"by_exit", "_exit"},
    {"by_quick_exit", "quick_exit"},
    {"by_system_call", "_exit"},
    {"by_term", "SIGTERM"},
    {"by_int", "SIGINT"},
    {"by_hup", "SIGHUP"},
    {"by_term_from_thread", "SIGTERM"},
    {"by_one_shot_handler", "SIGTERM"},
    {"by_handler_on_small_stack", "_exit"},
    {"busy_server", "SIGTERM"},
    {"innocent_workers", "fork"},
    {"guilty_worker", "_exit"},
    {"guilty_thread_of_worker", "_exit"},
    {"guilty_raw_child", "_exit", false},
    {"failed_vfork", "_exit"},
    {"as_daemon", "fork"},
};

class Endings : public testing::TestWithParam<Ending> {
 protected:
  static void expect_same_ending(const Result& result) {
    const Result reference = run_ending(GetParam().scenario, {});
    EXPECT_TRUE(result.status == reference.status && result.signal == reference.signal &&
                result.out == reference.out)
        << result << "--- on glibc: " << reference;
  }
};

TEST_P(Endings, AreSilentInACorrectProgram) {
  for (const std::string flags : {"D", "DG"}) {
    const Result result = run_ending(GetParam().scenario, {"MALLOC_OPTIONS=" + flags});
    expect_same_ending(result);
    EXPECT_EQ(result.err, "") << flags;
  }
}

TEST_P(Endings, ReportDamageAndLeaksOnce) {
  const Result result = run_ending(GetParam().scenario, {"MALLOC_OPTIONS=D", "DAMAGE=1"});
  expect_same_ending(result);
  EXPECT_TRUE(contains(result.err, " in " + GetParam().function + "(): warning: write past"))
      << result;
  EXPECT_EQ(occurrences(result.err, "junkyard: overflow: "), 1) << result;
  EXPECT_EQ(occurrences(result.err, "junkyard: leak: "), GetParam().finds_leak ? 1 : 0) << result;
}

INSTANTIATE_TEST_SUITE_P(, Endings, testing::ValuesIn(kEndings),
                         [](const auto& row) { return row.param.scenario; });

TEST(Ending, IsCheckedUnderRunButNotByDefault) {
  for (const std::string scenario : {"by_exit", "by_term"}) {
    EXPECT_EQ(run_ending(scenario, {"DAMAGE=1"}).err, "");
    const Result result =
        run({.arguments = {command_path(), "run", "--", host_path("endings"), scenario},
             .environment = {"DAMAGE=1"},
             .preload = false});
    EXPECT_TRUE(contains(result.err, "write past the end of a block")) << result;
  }
}

TEST(Ending, HonoursTheExitCodeAndAbort) {
  const std::vector<std::string> with_code = {"MALLOC_OPTIONS=D", "DAMAGE=1",
                                              "JUNKYARD_OPTIONS=exitcode=9"};
  EXPECT_EQ(run_ending("by_exit", with_code).status, 9);
  EXPECT_EQ(run_ending("by_quick_exit", with_code).status, 9);
  EXPECT_EQ(run_ending("by_term", with_code).signal, SIGTERM);
  EXPECT_EQ(run_ending("by_exit", {"MALLOC_OPTIONS=AD", "DAMAGE=1"}).signal, SIGABRT);
}

TEST(StoppedSleep, OutlastsLeakScans) {
  for (const std::string flags : {"", "s"}) {
    const Result result = run_ending("stopped_and_continued", {"MALLOC_OPTIONS=" + flags});
    EXPECT_TRUE(result.status == 0 && result.err.empty()) << flags << result;
  }
}

}  // namespace
}  // namespace junkyard::test
