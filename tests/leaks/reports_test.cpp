// How leaks are folded, named, limited and suppressed.
#include <gtest/gtest.h>

#include <set>
#include <string>
#include <vector>

#include "support/process.h"

namespace junkyard::test {
namespace {

using Sizes = std::multiset<size_t>;

// The number that follows each occurrence of `lead`.
Sizes numbers_after(const std::string& text, std::string_view lead) {
  Sizes numbers;
  for (size_t at = 0; (at = text.find(lead, at)) != std::string::npos;) {
    at += lead.size();
    numbers.insert(std::stoul(text.substr(at, 20)));
  }
  return numbers;
}

Sizes roots_in(const Result& result) {
  return numbers_after(result.err, "junkyard: leak: nothing points to ");
}

class LeakReports : public testing::Test {
 protected:
  Result preloaded(const char* scenario, const std::string& keys = "") const {
    return run({.arguments = {program_, scenario},
                .environment = {"MALLOC_OPTIONS=D", "JUNKYARD_OPTIONS=" + keys},
                .directory = scratch_.path()});
  }

  Result suppressed(const char* scenario, const std::string& rules) const {
    write_file(scratch_ / "rules", rules);
    return preloaded(scenario, "suppressions=rules");
  }

  Result under_run(const char* scenario, std::vector<std::string> words,
                   const std::vector<std::string>& environment = {}) const {
    words.insert(words.begin(), {command_path(), "run", "--flags", "w", "--leaks"});
    words.insert(words.end(), {"--", program_, scenario});
    return run({.arguments = words,
                .environment = environment,
                .preload = false,
                .directory = scratch_.path()});
  }

  const std::string program_ = build_path("tests/leaks/known-leaks");
  const ScratchDirectory scratch_;
};

TEST_F(LeakReports, AnObjectIsOneLeak) {
  const Result result = preloaded("load_config");
  EXPECT_EQ(roots_in(result), Sizes{48}) << result;
  EXPECT_TRUE(contains(result.err, "allocated in load_config (") &&
              contains(result.err, " in 3 more blocks"))
      << result;
  EXPECT_TRUE(contains(result.err, "(main+") && !contains(result.err, "_start")) << result;
}

TEST_F(LeakReports, ARingHasOneRoot) {
  const Result behind = preloaded("ring_behind_root");
  EXPECT_EQ(roots_in(behind), Sizes{16}) << behind;
  EXPECT_TRUE(contains(behind.err, "it holds 110 bytes in 2 more blocks")) << behind;
  EXPECT_EQ(roots_in(preloaded("parent_and_child")), Sizes{4000});
}

TEST_F(LeakReports, NameTheCallerOfAWrapper) {
  const Result result = preloaded("wrapped");
  EXPECT_TRUE(contains(result.err, "suppress: leak:^load_names$")) << result;
  EXPECT_EQ(roots_in(suppressed("wrapped", "leak:^load_names$")), Sizes{32});
}

TEST_F(LeakReports, ShowTheLargestAndSayHowToSeeTheRest) {
  const Result result = preloaded("for_valgrind", "leak_limit=2:json=.");
  EXPECT_EQ(roots_in(result), (Sizes{119, 120})) << result;
  EXPECT_TRUE(
      contains(result.err,
               "18 smaller leaks not shown, with 1971 bytes in all; JUNKYARD_OPTIONS=leak_limit=0"))
      << result;
  std::string records;
  for (const auto& file : std::filesystem::directory_iterator(scratch_.path()))
    records += read_file(file);
  EXPECT_EQ(occurrences(records, "\"direct\":true"), 20);
  EXPECT_EQ(roots_in(preloaded("for_valgrind", "leak_limit=0")).size(), 20);
}

TEST_F(LeakReports, ReachableBlocksAreListedButAreNoFindings) {
  const Result result = preloaded("fill_cache", "leaks=all:exitcode=9");
  EXPECT_EQ(result.status, 0);
  EXPECT_TRUE(contains(
      result.err,
      "reachable: the program still points to 1000 bytes in 1 block, allocated in fill_cache"))
      << result;
  EXPECT_EQ(preloaded("fill_cache").err, "");
}

TEST_F(LeakReports, TaggedAndEvictedPointersCount) {
  EXPECT_EQ(roots_in(preloaded("tagged")), Sizes{41});
  EXPECT_EQ(roots_in(preloaded("evicted")), Sizes{41});
}

TEST_F(LeakReports, ASignalReportsWhatIsNew) {
  const Result result = preloaded("server", "leak_signal=USR2");
  EXPECT_EQ(result.status, 0);
  EXPECT_EQ(roots_in(result), (Sizes{82, 123})) << result;
  EXPECT_TRUE(contains(result.err,
                       "growth: 3000 bytes more than at the last check, now 5000 bytes in 5 "
                       "blocks, allocated in fill_cache"))
      << result;
  EXPECT_EQ(occurrences(result.err, "more than at the last check"), 1) << result;
  EXPECT_TRUE(contains(result.err, "leak check 3 of") && contains(result.err, " 0 newly lost"))
      << result;
}

TEST_F(LeakReports, TheProgramsOwnHandlerRunsToo) {
  const Result result = preloaded("server_with_handler", "leak_signal=USR2");
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_EQ(roots_in(result), (Sizes{82, 123})) << result;
}

TEST_F(LeakReports, ASignalDoesNotDisturbABusyProgram) {
  const Result result = preloaded("busy_server", "leak_signal=sigusr2:log=log");
  const std::string log = read_file(scratch_ / "log");
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_TRUE(contains(log, "leak check 2 of") && !contains(log, "warning") &&
              !contains(log, "cannot"))
      << log;
}

TEST_F(LeakReports, LinesMeanWhatTheyMeanInLeakSanitizer) {
  EXPECT_EQ(roots_in(preloaded("registry")), (Sizes{33, 35}));
  EXPECT_EQ(roots_in(suppressed("registry", "leak:make_registry")), Sizes{33});
  EXPECT_EQ(roots_in(suppressed("registry", "leak:calloc")), Sizes{33});
  EXPECT_EQ(roots_in(suppressed("registry", "leak:start_library")), Sizes{35});
  EXPECT_EQ(roots_in(suppressed("registry", "leak:lloc$")), (Sizes{33, 35}));
  const Result held = suppressed("registry", "leak:add_name");
  EXPECT_TRUE(roots_in(held).size() == 2 && !contains(held.err, "it holds")) << held;
}

TEST_F(LeakReports, TheProgramsOwnMarksCount) {
  const Result result = preloaded("marked");
  EXPECT_EQ(roots_in(result), (Sizes{41, 42})) << result;
}

const Sizes kNotInValgrindSample = {102, 107, 108, 110, 114, 116, 117};

TEST_F(LeakReports, ValgrindsEntriesMatchFrameByFrame) {
  const std::string file = source_path("tests/samples/valgrind.supp");
  const Result result = preloaded("for_valgrind", "suppressions=" + file);
  EXPECT_EQ(roots_in(result), kNotInValgrindSample) << result;
}

TEST_F(LeakReports, ValgrindAgrees) {
  if (!on_path("valgrind")) GTEST_SKIP() << "valgrind is not installed";
  const Result result =
      run({.arguments = {"valgrind", "--leak-check=full", "--xml=yes", "--xml-fd=1",
                         "--suppressions=" + source_path("tests/samples/valgrind.supp"), program_,
                         "for_valgrind"},
           .preload = false});
  if (result.status != 0) GTEST_SKIP() << "valgrind cannot run the program: " << result.err;
  EXPECT_EQ(numbers_after(result.out, "<leakedbytes>"), kNotInValgrindSample) << result;
}

TEST_F(LeakReports, RunHonoursTheSanitizersVariables) {
  write_file(scratch_ / "a b", "leak:load_names");
  write_file(scratch_ / "asan", "odr_violation:x\ninterceptor_via_fun:f\nleak:load_colours");
  const std::string lsan = "LSAN_OPTIONS=verbosity=1:suppressions='a b',print_suppressions=0";
  EXPECT_EQ(roots_in(under_run("wrapped", {}, {lsan})), Sizes{32});
  EXPECT_EQ(under_run("wrapped", {}, {lsan, "ASAN_OPTIONS=suppressions=asan"}).status, 0);
  const Result missing = under_run("wrapped", {}, {"LSAN_OPTIONS=suppressions=gone"});
  EXPECT_TRUE(contains(missing.err, "LSAN_OPTIONS are not used: gone: ") && missing.status == 1)
      << missing;
}

}  // namespace
}  // namespace junkyard::test
