#include <gtest/gtest.h>

#include <csignal>

#include "command/invoke.h"
#include "junkyard/hunt/transcript.h"

namespace junkyard::test {
namespace {

// The frames under a heading of the report.
std::string frames_under(const Result& result, const std::string& heading) {
  const size_t start = result.err.find("======= " + heading);
  if (start == std::string::npos) return "";
  const size_t first_line = result.err.find('\n', start);
  const size_t end =
      std::min(result.err.find("=======", first_line), result.err.find("junkyard: ", first_line));
  return result.err.substr(first_line, end - first_line);
}

size_t hunt_runs(const Result& result) {
  return occurrences(result.err, "junkyard: run ");
}

void expect_culprit(const Result& result, const std::string& kind) {
  EXPECT_EQ(result.status, 1) << result;
  EXPECT_EQ(occurrences(result.err, "junkyard: " + kind + ": "), 1U) << result;
  EXPECT_TRUE(contains(frames_under(result, "Backtrace"), "misbehave")) << result;
  EXPECT_TRUE(contains(frames_under(result, "Allocated at"), "make_block")) << result;
  EXPECT_FALSE(contains(result.err, "best report")) << result;
  EXPECT_EQ(result.out, "");
}

#if defined(__x86_64__)
constexpr bool kHasTripwires = true;
#else
constexpr bool kHasTripwires = false;
#endif

struct HuntedBug {
  const char* program;
  const char* kind;
  size_t most_runs;  // Without tripwires.
  std::vector<const char*> sizes = {"100"};
};

void PrintTo(const HuntedBug& bug, std::ostream* stream) {
  *stream << bug.program;
}

class HuntNames : public testing::TestWithParam<HuntedBug> {};

TEST_P(HuntNames, TheGuiltyAndTheAllocatingFunction) {
  const HuntedBug& bug = GetParam();
  for (const char* size : bug.sizes) {
    SCOPED_TRACE(size);
    const Result guarded =
        junkyard({.arguments = {"hunt", "--flags", "w", bug_program(bug.program), size}});
    expect_culprit(guarded, bug.kind);
    EXPECT_LE(hunt_runs(guarded), bug.most_runs) << guarded;

    const Result watched = junkyard({.arguments = {"hunt", "--", bug_program(bug.program), size}});
    expect_culprit(watched, bug.kind);
    EXPECT_LE(hunt_runs(watched), kHasTripwires ? 1 : bug.most_runs) << watched;
  }
}

const std::vector<const char*> kHuntedSizes = {"1", "13", "100", "4096", "3000001"};
const HuntedBug kHuntedBugs[] = {
    {"write_after", "overflow", 2, kHuntedSizes},
    {"write_before", "underflow", 2, kHuntedSizes},
    {"write_freed", "use-after-free", 2, kHuntedSizes},
    {"read_after", "overflow", 4, kHuntedSizes},
    {"read_before", "underflow", 4, kHuntedSizes},
    {"read_freed", "use-after-free", 3, kHuntedSizes},
    {"write_after_kept", "overflow", 2},
    {"write_before_kept", "underflow", 2},
    {"write_freed_later", "use-after-free", 2},
    {"write_freed_thread", "use-after-free", 2},
    {"write_reallocated", "use-after-free", 2},
    {"double_free", "double-free", 2},
    {"double_free_reused", "double-free", 2},
    {"realloc_freed", "double-free", 2},
    {"free_interior", "invalid-free", 2},
    {"memcpy_read_before", "underflow", 2},
    {"strcpy_after", "overflow", 2},
    {"strlen_freed", "use-after-free", 2},
};
INSTANTIATE_TEST_SUITE_P(Bugs, HuntNames, testing::ValuesIn(kHuntedBugs),
                         testing::PrintToStringParamName());

TEST(HuntCommand, ShowsTheLineAndACommandThatStopsThere) {
  const ScratchDirectory directory;
  const Result result = script(R"(cp "$bugs/read_after" "it's a test"
      "$junkyard" hunt "./it's a test" 13 2>log; cat log >&2)",
                               directory);
  EXPECT_TRUE(contains(result.err, ">     7 |   return block[size];\n")) << result;
  if (!on_path("gdb")) GTEST_SKIP() << "gdb is not installed";
  const Result again = script(R"sh(gdb() { command gdb -nx -batch -ex run "$@"; }
      eval "$(tail -n 1 log)")sh",
                              directory);
  if (contains(again.err, "ptrace")) GTEST_SKIP() << again.err;
  EXPECT_TRUE(contains(again.out, "SIGSEGV") && contains(again.out, "return block[size];"))
      << again;
}

TEST(HuntCommand, FindsTheBugOfAChildWhoseFailureIsSwallowed) {
  const Result result = script(R"("$junkyard" hunt sh -c '"$bugs/read_after" 13; echo noise')");
  expect_culprit(result, "overflow");
  EXPECT_TRUE(contains(result.err, "in a child process")) << result;
}

TEST(HuntCommand, GivesEveryRunTheSameInput) {
  for (const char* text : {
           R"(seq 100000 | "$junkyard" hunt "$subject" on-input 99999)",
           R"(seq 9 >file; "$junkyard" hunt "$subject" on-input 1 <file)",
           R"(yes | "$junkyard" hunt "$subject" on-input y)",
           R"(mkfifo open; exec 3<>open; echo a >&3; "$junkyard" hunt "$subject" on-input a <&3)",
       }) {
    SCOPED_TRACE(text);
    expect_culprit(script(text), "overflow");
  }
}

TEST(HuntCommand, BlamesTheAllocationOfUninitialisedBytes) {
  const struct {
    std::vector<std::string> arguments;
    const char* under_junk;
  } cases[] = {
      {{"hunt", "--flags", "w", bug_program("read_uninitialised")}, "set: 247\n"},
      {{"hunt", "--flags", "w", helper_program("subject"), "uninitialised-among-many"},
       "sum 247\n"},
      {{"hunt", "--flags", "w", helper_program("subject"), "uninitialised-pointer"}, "crash in "},
  };
  for (const auto& [arguments, under_junk] : cases) {
    const Result result = junkyard({.arguments = arguments});
    EXPECT_EQ(result.status, 1) << result;
    EXPECT_TRUE(contains(result.err, "junkyard: uninitialised: ")) << result;
    EXPECT_TRUE(contains(frames_under(result, "Allocated at"), "make_block")) << result;
    EXPECT_TRUE(contains(result.err, std::string("junk in these blocks:  ") + under_junk))
        << result;
  }
}

TEST(HuntCommand, HonoursSuppressions) {
  const Result result = script(R"(echo uninitialised:make_block >known
      "$junkyard" hunt --quick --suppressions known "$bugs/read_uninitialised")");
  EXPECT_EQ(result.status, 0) << result;
}

TEST(HuntCommand, InventsNothing) {
  // The second run is one with junk.
  for (const std::string arguments :
       {"tag-pointers", "load-vectors", "round-up", "print-time", "hiccup 2", "no-such-mode"}) {
    for (const char* hunt :
         {R"("$junkyard" hunt "$subject" )", R"("$junkyard" hunt --flags w "$subject" )"}) {
      const Result result = script(hunt + arguments);
      EXPECT_EQ(result.status, 0) << arguments << "\n" << result;
      EXPECT_TRUE(contains(result.err, "junkyard: no finding in ")) << result;
    }
  }
}

TEST(HuntCommand, GivesTheBestReportWhereThereIsNoGuiltyLine) {
  for (const std::string arguments : {"once marker", "flaky-read 3"}) {
    const Result once = script(R"("$junkyard" hunt --flags w "$subject" )" + arguments);
    EXPECT_EQ(once.status, 1) << once;
    EXPECT_TRUE(contains(once.err, "did not recur")) << once;
    EXPECT_FALSE(contains(once.err, "needs aligned blocks")) << once;
    EXPECT_TRUE(contains(frames_under(once, "Allocated at"), "make_block")) << once;
  }

  const Result crash = script(R"("$junkyard" hunt "$subject" crash)");
  EXPECT_EQ(crash.status, 1) << crash;
  EXPECT_TRUE(contains(crash.err, "no run could name an earlier cause")) << crash;
  EXPECT_TRUE(contains(frames_under(crash, "Backtrace"), "misbehave")) << crash;
}

TEST(HuntCommand, GuardsEveryBlockUnlessQuick) {
  EXPECT_EQ(script(R"("$junkyard" hunt --flags w --quick "$subject" rare-read 45000)").status, 0);
  const Result result = script(R"("$junkyard" hunt --flags w "$subject" rare-read 45000)");
  EXPECT_EQ(result.status, 1) << result;
  EXPECT_TRUE(contains(frames_under(result, "Backtrace"), "rare_read")) << result;
  EXPECT_TRUE(contains(result.err, "guard_serials=")) << result;
}

TEST(HuntCommand, GuardsTheLastBlocksOfALongRunAtOnce) {
  const Result result = script(R"("$junkyard" hunt --flags w --quick "$subject" rare-read 30000)");
  EXPECT_EQ(result.status, 1) << result;
  EXPECT_TRUE(contains(frames_under(result, "Backtrace"), "rare_read")) << result;
}

TEST(HuntCommand, BlamesTheWriterOfAnOverlongStringAndNotItsReader) {
  expect_culprit(script(R"("$junkyard" hunt --flags w "$subject" print-overlong)"), "overflow");
}

TEST(HuntCommand, GuardsOnlyAFewBlocksOfABusySite) {
  for (const auto& [guilty, serials] : {std::pair("5", "1-2053"), {"29000", "26924-31076"}}) {
    const Result result = junkyard(
        {.arguments = {"hunt", "--flags", "w", helper_program("subject"), "hot-write", guilty}});
    expect_culprit(result, "overflow");
    EXPECT_EQ(hunt_runs(result), 2U) << result;
    EXPECT_TRUE(contains(result.err, std::string("guard_serials=") + serials + ":")) << result;
  }
}

TEST(HuntCommand, GuardsTheWholeSiteIfTheDamageMoves) {
  const Result result = script(R"("$junkyard" hunt --flags w "$subject" wandering-write 1)");
  expect_culprit(result, "overflow");
  EXPECT_EQ(hunt_runs(result), 3U) << result;
  EXPECT_FALSE(contains(result.err, "guard_serials=")) << result;
}

TEST(HuntCommand, BoundsEachRun) {
  const Result result = script(R"("$junkyard" hunt --quick --timeout 0.5 sleep 1000)");
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_TRUE(
      contains(result.err, "runs, of which " + std::to_string(hunt_runs(result)) + " timed out"))
      << result;
}

TEST(HuntCommand, LeavesNothingBehindWhenInterrupted) {
  const Result result = script(R"(mkdir tmp; mkfifo ready
      TMPDIR=$PWD/tmp env --default-signal "$junkyard" hunt sh -c '
          trap "" INT TERM; setsid sleep 60 & echo $$ $! >ready; wait' &
      read shell daemon <ready; kill -INT $!; wait $!; echo $?
      ls -A tmp; kill -0 $shell 2>/dev/null && echo shell; kill -0 $daemon 2>/dev/null && echo daemon)");
  EXPECT_EQ(result.out, std::to_string(128 + SIGINT) + "\n") << result;
}

TEST(HuntCommand, SparesAChildThatItInherited) {
  const Result result = script(R"(bash -c 'sleep 60 & echo $! >pid
      exec "$junkyard" hunt "$subject" free-twice'; kill $(<pid))");
  EXPECT_EQ(result.status, 0) << result;
}

command::Transcript transcript_of(const std::string& text) {
  command::Transcript transcript;
  transcript.append(text);
  return transcript;
}

TEST(ExpectedOutput, ComparesOnlyWhatTwoRunsAgreeOn) {
  const command::ExpectedOutput expected(transcript_of("at 1\nsum 0\n"),
                                         transcript_of("at 2\nsum 0\n"));
  EXPECT_FALSE(expected.difference(transcript_of("at 3\nsum 0\n")));
  EXPECT_EQ(expected.difference(transcript_of("at 3\nsum \xd0\n")).value().found, "sum \\xd0");
  EXPECT_EQ(expected.difference(transcript_of("at 3\n")).value().found, "(nothing more)");

  const command::ExpectedOutput shapeless(transcript_of("a\n"), transcript_of("a\nb\n"));
  EXPECT_FALSE(shapeless.difference(transcript_of("c\n")));
}

TEST(ExpectedOutput, SeesTheEndOfLongOutput) {
  const std::string start(5 << 20, 'x');
  const command::ExpectedOutput expected(transcript_of(start + "a"), transcript_of(start + "a"));
  EXPECT_FALSE(expected.difference(transcript_of(start + "a")));
  EXPECT_TRUE(expected.difference(transcript_of(start + "b")));
}

}  // namespace
}  // namespace junkyard::test
