#include <gtest/gtest.h>

#include <algorithm>
#include <sstream>
#include <string>
#include <vector>

#include "support/process.h"

namespace junkyard::test {
namespace {

using Lines = std::vector<std::string>;

constexpr const char* kMarkerLeak = "77 bytes in 1 block";

Result run_scenario(const std::string& name, const std::string& flags) {
  return run({.arguments = {build_path("tests/leaks/scenarios"), name},
              .environment = {"MALLOC_OPTIONS=" + flags}});
}

// "40 bytes in 1 block; it holds 80 bytes in 2 more blocks", for each report in turn.
Lines leaks_in(const Result& result) {
  constexpr std::string_view kLead = "junkyard: leak: nothing points to ";
  Lines leaks;
  std::istringstream text(result.err);
  for (std::string line; std::getline(text, line);) {
    if (!line.starts_with(kLead)) continue;
    line.erase(0, kLead.size());
    leaks.push_back(line.substr(0, line.find(',')) +
                    line.substr(std::min(line.find(';'), line.size())));
  }
  return leaks;
}

struct LeakCase {
  const char* scenario;
  Lines leaks = {kMarkerLeak};
};

class Leaks : public testing::TestWithParam<LeakCase> {};

TEST_P(Leaks, AreExactlyThese) {
  for (const char* flags : {"D", "DJ", "DG", "DsT"}) {
    const Result result = run_scenario(GetParam().scenario, flags);
    EXPECT_EQ(result.status, 0) << flags << result;
    EXPECT_EQ(leaks_in(result), GetParam().leaks) << flags << result;
  }
}

INSTANTIATE_TEST_SUITE_P(
    Scenarios, Leaks,
    testing::ValuesIn(std::vector<LeakCase>{
        {"every_size", {"5104097 bytes in 5 blocks", kMarkerLeak}},
        {"ordering",
         {"100 bytes in 1 block; it holds 1000 bytes in 10 more blocks", "600 bytes in 3 blocks",
          kMarkerLeak}},
        {"ring", {"40 bytes in 1 block; it holds 80 bytes in 2 more blocks", kMarkerLeak}},
        {"long_list"},
        {"roots"},
        {"exit_with_live_frames"},
        {"stale_stack", {kMarkerLeak, "30 bytes in 1 block"}},
        {"held_by_freed_block", {kMarkerLeak, "31 bytes in 1 block"}},
        {"dangling_pointers"},
        {"sandboxed"},
        {"unreadable_pages"},
        {"sparse_memory"},
        {"on_demand", {kMarkerLeak, "61 bytes in 1 block; it holds 122 bytes in 2 more blocks"}},
        {"sleeping_threads"},
        {"leaking_threads", {kMarkerLeak, "21 bytes in 1 block", "20 bytes in 1 block"}},
        {"busy_threads"},
        {"system_calls"},
        {"setuid_after_scan"},
        {"fork_from_threads", {"40 bytes in 1 block", kMarkerLeak}},
    }),
    [](const auto& info) { return info.param.scenario; });

// Here the main stack counts whole, so a stale word may hide the marker.
TEST(LeakScan, ReportsNothingFalseWhenTheMainStackIsLeft) {
  for (const char* scenario : {"exit_in_coroutine", "main_ends_first"}) {
    const Result result = run_scenario(scenario, "D");
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_FALSE(contains(result.err, "cannot look")) << result;
    for (const std::string& leak : leaks_in(result)) EXPECT_EQ(leak, kMarkerLeak) << result;
  }
}

TEST(LeakScan, IsOffByDefaultButAnswersACall) {
  EXPECT_EQ(run_scenario("ordering", "").err, "");
  EXPECT_EQ(leaks_in(run_scenario("on_demand", "")).size(), 2);
}

TEST(LeakScan, NamesTheAllocatingFunction) {
  const Result result = run_scenario("ring", "D");
  EXPECT_TRUE(contains(result.err, "in exit(): warning: memory leak")) << result;
  EXPECT_TRUE(contains(result.err, "(make_list")) << result;
}

TEST(LeakScan, DoesNotTakeTheTraceForTheProgramsMemory) {
  const ScratchDirectory directory;
  const Result result = run({.arguments = {build_path("tests/leaks/scenarios"), "roots"},
                             .environment = {"MALLOC_OPTIONS=DU"},
                             .directory = directory.path()});
  EXPECT_EQ(leaks_in(result), Lines{kMarkerLeak}) << result;
}

TEST(LeakScan, SaysSoWithoutProc) {
  const Result result = run_scenario("without_proc", "D");
  if (result.status == 77) GTEST_SKIP() << "no private mount namespace is allowed here";
  EXPECT_EQ(result.err, "junkyard: cannot look for leaks: /proc cannot be read\n");
}

TEST(LeakScan, SaysSoWhenASandboxHidesAllMemory) {
  const Result result = run_scenario("blinded", "D");
  EXPECT_TRUE(contains(result.err, "cannot look for leaks") && leaks_in(result).empty()) << result;
}

TEST(LeakScan, SaysSoWhenAThreadCannotBeStopped) {
  const Result result = run_scenario("thread_out_of_reach", "D");
  EXPECT_EQ(result.status, 0);
  // On a busy machine the thread may happen not to run during the scan.
  if (!leaks_in(result).empty()) {
    EXPECT_EQ(leaks_in(result), Lines{kMarkerLeak});
  } else {
    EXPECT_TRUE(contains(result.err, "a thread that takes no signals keeps running")) << result;
  }
}

}  // namespace
}  // namespace junkyard::test
