// `junkyard PROGRAM`, and Valgrind's options.
#include <gtest/gtest.h>

#include "command/invoke.h"

namespace junkyard::test {
namespace {

// $p takes a scene of programs/habits.c, and always ends with status 3.
Result line(const std::string& text, const ScratchDirectory& directory = {}) {
  return script("p=" + helper_program("habits") + "; " + text, directory);
}

struct Case {
  std::string words;
  int status;
  std::string said;  // Empty: nothing at all.
  std::string unsaid{};
};

void check(const std::vector<Case>& cases) {
  for (const auto& [words, status, said, unsaid] : cases) {
    const Result result = line("$junkyard " + words);
    EXPECT_EQ(result.status, status) << words << result;
    EXPECT_TRUE(said.empty() ? result.err.empty() : contains(result.err, said)) << words << result;
    if (!unsaid.empty()) {
      EXPECT_FALSE(contains(result.err, unsaid)) << words << result;
    }
  }
}

TEST(OneWord, IsRun) {
  check({{"$p", 3, "no findings, 1 process checked"},
         {"$p twice", 1, "double-free in "},
         {"-- $p twice", 1, "double-free in "},
         {"--leaks $p leak", 1, "leak of a block from "},
         {"true", 0, "no findings"},
         {"./absent", 127, "./absent"}});
}

TEST(OneWord, LeavesTheProgramItsOwnWords) {
  const Result result = line("$junkyard -q printf '<%s>' -q --help '[a,b]' ++ '' -- run");
  EXPECT_EQ(result.out, "<-q><--help><[a,b]><++><><--><run>") << result;
}

TEST(OneWord, SuggestsWhatWasMeant) {
  check({{"rnu $p", 2, "did you mean run?"},
         {"--leak-chek=full $p", 2, "unknown option --leak-chek; did you mean --leak-check?"},
         {"-leak-check=full $p", 2, "did you mean --leak-check?"},
         {"--leak-check=ful $p", 2, "did you mean full?"},
         {"run --sraif x $p", 2, "did you mean --sarif?"},
         {"trace --sumary x", 2, "did you mean --summary?"},
         {"--quick $p", 2, "it belongs to `junkyard hunt`"},
         {"--frobnicate $p", 2, "unknown option --frobnicate\n"}});
  const Result result = line("cp $p here; $junkyard here");
  EXPECT_TRUE(contains(result.err, "did you mean ./here?")) << result;
}

TEST(LeakOptions, ChooseWhatIsListed) {
  check({{"--leaks $p leak", 1, "16 bytes in 1 block, holding 5 bytes in 1 block"},
         {"--leaks=all $p keep", 3, "(keep+"},
         {"-q --json /dev/stderr --leaks=all $p keep", 3, "\"reachable\": ["},
         {"-q --leaks=false --suppressions '' $p leak", 3, ""},
         {"--leaks=most $p", 2, "expected lost or all"},
         {"--leaks --leak-limit 1 $p two-leaks", 1, "--leak-limit=0"},
         {"--leaks --leak-limit=0 $p two-leaks", 1, "(keep+", "--leak-limit=0"}});
}

TEST(LeakOptions, AnswerTheLeakSignalWhileTheCommandRuns) {
  const Result result = line(R"(
      JUNKYARD_OPTIONS=leak_signal=RTMIN+1 $junkyard --log-file=log $p serve >ready &
      until test -s ready; do sleep 0.05; done
      kill -RTMIN+1 $!
      until grep -q 'leak check 1' log; do sleep 0.05; done
      kill $!; wait; cat log)");
  EXPECT_TRUE(contains(result.out, "died of SIGTERM")) << result;
}

TEST(Baselines, HideTodaysFindingsAndCanBeCombined) {
  const Result result = line(R"(
      $junkyard --leaks --write-suppressions leaks $p leak 2>/dev/null
      $junkyard --write-suppressions frees $p twice 2>/dev/null
      for rules in --suppressions={leaks,frees} '--suppressions leaks --suppressions=frees'; do
        for scene in leak twice; do
          $junkyard --leaks $rules $p $scene 2>/dev/null; printf $?
        done
      done
      $junkyard --suppressions frees --write-suppressions ./frees $p; test -s frees)");
  EXPECT_EQ(result.out, "311333") << result;
  EXPECT_TRUE(result.status == 0 && contains(result.err, "will not write over frees")) << result;
}

TEST(ValgrindOptions, ChooseTheStatusAndHowMuchIsSaid) {
  check({{"-q --tool=memcheck --error-exitcode=9 $p", 3, ""},
         {"-q --error-exitcode=9 $p twice", 9, "double-free in ", "watched"},
         {"run --error-exitcode=0 $p twice", 3, "double-free in "},
         {"-q -v $p", 3, "no findings"},
         {"--exit-on-first-error=yes $p twice", 1, "died of SIGABRT"},
         {"--num-callers=1 $p twice", 1, "(free_twice+", "(main+"}});
}

TEST(ValgrindOptions, ChooseTheLeaks) {
  check({{"--leak-check=full $p leak", 1, "leak of a block from "},
         {"--memcheck:leak-check=yes --helgrind:anything=1 $p leak", 1, "leak of a block from "},
         {"-q --leak-check=full --leak-check=no $p leak", 3, ""},
         {"--show-leak-kinds=all $p leak", 3, "lost 21 bytes in 2 blocks", "(lose+"},
         {"--leaks --show-leak-kinds=all $p leak", 1, "(lose+"},
         {"--leak-check=summary --exit-on-first-error=yes $p leak", 3, "were not looked for"},
         {"--leak-check=summary $p leak", 3, "lost 21 bytes in 2 blocks", "(lose+"},
         {"--leak-check=full --errors-for-leak-kinds=none $p leak", 3, "(lose+"},
         {"--leak-check=full --show-leak-kinds=none $p leak", 1, "leak of a block", "(lose+"},
         {"--leak-check=full --show-leak-kinds=all $p keep", 3, "(keep+"},
         {"--leak-check=full --show-reachable=yes $p keep", 3, "(keep+"},
         {"-q --leak-check=full --show-leak-kinds=definite,possible $p keep", 3, ""}});
}

TEST(ValgrindOptions, FollowForksButOnlyTheProgramsThatAreAskedFor) {
  check({{"--trace-children=yes sh -c \"$p twice; exit 0\"", 1, "double-free"},
         {"--trace-children=no bash -c \"$p twice; exit 3\"", 3, "because of --trace-children=no",
          "double-free"},
         {"--trace-children=no $p fork", 1, "double-free"}});
  const Result result =
      line("LD_PRELOAD=libm.so.6 $junkyard --trace-children=no sh -c 'printenv LD_PRELOAD'");
  EXPECT_EQ(result.out, "libm.so.6\n") << result;
}

TEST(ValgrindOptions, SendEverythingToTheLog) {
  const Result file =
      line("TAG=x $junkyard '--log-file=%q{TAG}%%.%p' $p twice & wait $!; cat x%.$!");
  EXPECT_EQ(file.err, "") << file;
  EXPECT_TRUE(contains(file.out, "Backtrace") && contains(file.out, "1 finding")) << file;
  const Result descriptor = line("$junkyard --log-fd=1 $p twice");
  EXPECT_TRUE(descriptor.err.empty() && contains(descriptor.out, "1 finding")) << descriptor;
  const Result kept = line("cp $p copy; $junkyard --log-file=copy ./copy; cmp $p copy");
  EXPECT_TRUE(kept.status == 0 && contains(kept.err, "over the program copy")) << kept;
}

TEST(ValgrindOptions, AreNamedIfTheyCannotBeHonoured) {
  check({{"-q --track-fds=yes $p", 3, "--track-fds=yes is ignored: "},
         {"-q --track-fds=no --vgdb=no --error-limit=no $p", 3, ""},
         {"--track-origins=yes $p", 3, "--track-origins=yes only fills"},
         {"--num-callers=100 $p", 3, "--num-callers=100 is cut to 64 frames"},
         {"--tool=helgrind $p", 2, "--tool=helgrind: "},
         {"--num-callers=0 $p", 2, "from 1 to 500"},
         {"--error-exitcode 9 $p", 2, "needs a value"},
         {"--log-file=%z $p", 2, "expected %p"},
         {"--log-file=absent/log $p", 2, "cannot write absent/log"},
         {"--log-fd=77 $p", 2, "77 is not open"},
         {"--log-file=log ./absent", 127, "./absent"}});
}

TEST(WhichTest, IsInEveryResult) {
  const ScratchDirectory directory;
  const Result result =
      line("$junkyard --json json --junit junit --sarif sarif sh -c \"$p pytest 'a<b'; exit 0\"",
           directory);
  const std::string command = helper_program("habits") + " pytest 'a<b'";
  EXPECT_TRUE(contains(result.err, "\n    test: t.py::second[\"x\"]\n    command: " + command))
      << result;
  const auto holds = [&](const char* file, const std::string& part) {
    const std::string text = read_file(directory / file);
    EXPECT_TRUE(contains(text, part)) << part << " is not in " << text;
  };
  holds("json", R"("test": "t.py::second[\"x\"]")");
  holds("json", "\"pytest\",\n        \"a<b\"\n");
  holds("junit", "name=\"t.py::second[&quot;x&quot;]: double-free in ");
  holds("junit", " pytest 'a&lt;b'\n");
  holds("sarif", R"("test": "t.py::second[\"x\"]")");
  holds("sarif", R"("commandLine": ")" + command);
}

TEST(WhichTest, CutsALongCommandLine) {
  const Result result = line("$junkyard --json - $p twice $(seq 5000)");
  EXPECT_TRUE(contains(result.out, "\"...\"\n      ]")) << result.err;
  EXPECT_LT(result.err.size(), 3000U) << result.err;
}

TEST(WhichTest, ComesFromGoogleTestsFramesOrFilter) {
  const std::string program = helper_program("google-tests");
  const Result all = junkyard({.arguments = {"--leaks", program}});
  for (const char* test :
       {"Plain.Frees", "Two_Words.leaks_a_block", "Typed.Frees", "Pattern.Frees", "Values.Frees"}) {
    EXPECT_TRUE(contains(all.err, std::string("    test: ") + test + "\n")) << test << all.err;
  }
  const Result one = junkyard({.arguments = {program, "--gtest_filter=Small/Values.Frees/0"}});
  EXPECT_TRUE(contains(one.err, "    test: Small/Values.Frees/0\n")) << one;
}

}  // namespace
}  // namespace junkyard::test
