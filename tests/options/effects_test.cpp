// What each option does to a real process, and which source wins.
#include <gtest/gtest.h>
#include <malloc.h>

#include <csignal>

#include "support/private_mounts.h"
#include "support/process.h"

namespace junkyard::test {
namespace {

using Words = std::vector<std::string>;

struct Effect {
  Words environment;
  Words actions;
  std::string out{};
  std::string err{};  // A part of it. Empty: nothing at all.
  int signal = 0;
};

std::string mallopt_action(int parameter, int value) {
  return "mallopt=" + std::to_string(parameter) + "," + std::to_string(value);
}

Words flags(const std::string& letters) {
  return {"MALLOC_OPTIONS=" + letters};
}

void expect_effects(const std::vector<Effect>& effects, const std::string& program = "subject") {
  for (const Effect& effect : effects) {
    SCOPED_TRACE(program + " " + testing::PrintToString(effect.environment) +
                 testing::PrintToString(effect.actions));
    Words arguments = effect.actions;
    arguments.insert(arguments.begin(), build_path("tests/options/" + program));
    const Result result = run({arguments, effect.environment, program == "subject"});
    if (result.status == kNotAllowedHere) GTEST_SKIP() << "no seccomp filters here";
    EXPECT_EQ(result.out, effect.out) << result;
    const std::string err = without_loader_warnings(result.err);
    EXPECT_TRUE(effect.err.empty() ? err.empty() : contains(err, effect.err)) << result;
    EXPECT_EQ(result.signal, effect.signal) << result;
  }
}

TEST(Flags, OfThePlainAllocator) {
  expect_effects({
      {flags("s"),
       {"fill", "move", "zero", "exhaust", "cache"},
       "freed 01 new 01\nstays\npointer\nnull\nreturned\n"},
      {flags("s"), {"double-free"}, "", "in free(): warning: chunk is already free"},
      {flags("sA"), {"double-free"}, "", "in free(): error: chunk is already free", SIGABRT},
      {flags("sJ"), {"fill", "move"}, "freed d0 new d0\nmoves\n"},
      {flags("sR"), {"fill", "move"}, "freed 01 new 01\nmoves\n"},
      {flags("sZjr"), {"fill", "move"}, "freed d0 new 00\nmoves\n"},
      {flags("V"), {"zero"}, "null\n"},
      {flags("X"), {"zero", "exhaust"}, "pointer\n", "out of memory", SIGABRT},
      {flags("VX"), {"zero"}, "", "out of memory", SIGABRT},
      {flags("s>>>>>>"), {"cache"}, "kept\n"},
      {flags("s>>>>>><<<<"), {"cache"}, "returned\n"},
      {flags("Aq"), {"zero"}, "pointer\n", "warning: unknown char in MALLOC_OPTIONS\n"},
      {flags("Aq"), {"zero"}, "pointer\n", "'q' in MALLOC_OPTIONS"},
  });
}

TEST(Flags, HTellsTheKernel) {
  expect_effects({
      {flags("s>>>>>>"), {"die-at-madv-free", "cache"}, "kept\n"},
      {flags("s>>>>>>H"), {"die-at-madv-free", "cache"}, "", "", SIGSYS},
  });
}

TEST(Flags, EachCheckHasItsOwn) {
  expect_effects({
      {flags("sC"), {"overflow"}, "", "junkyard: overflow:"},
      {flags("c"), {"overflow"}},
      {flags("sF"), {"write-freed"}, "", "junkyard: use-after-free:"},
      {flags("f"), {"write-freed"}},
      {flags("sM"), {"mismatch"}, "", "junkyard: mismatched-free:"},
      {flags("m"), {"mismatch"}},
      {flags("sB"), {"copy-too-much"}, "", "junkyard: overflow:"},
      {flags("b"), {"copy-too-much"}},
      {flags("sT"), {"double-free"}, "", "Allocated at:"},
      {flags("G"), {"read-freed"}, "", "junkyard: use-after-free:", SIGSEGV},
      {flags("D"), {"leak"}, "", "junkyard: leak:"},
      {flags("GDgd"), {"read-freed", "leak"}},
  });
  const Result result = run({{build_path("tests/options/subject"), "double-free"}, flags("t")});
  EXPECT_TRUE(contains(result.err, "Backtrace:") && !contains(result.err, "Allocated at:"))
      << result;
}

TEST(Flags, ChangingThemWhileBlocksAreLiveReportsNothing) {
  expect_effects({{flags("A"),
                   {"flags=s", "move", "flags=SZ", "move", "flags=s", "zero", "flags=G", "zero"},
                   "stays\nmoves\npointer\npointer\n"}});
}

TEST(Sources, GlibcsControlsWork) {
  expect_effects({
      {{"MALLOC_OPTIONS=s", "MALLOC_PERTURB_=165"}, {"fill", "move"}, "freed a5 new 5a\nstays\n"},
      {{"MALLOC_OPTIONS=s",
        "GLIBC_TUNABLES=glibc.malloc.perturb=0x0f:glibc.malloc.trim_threshold=0x10000000"},
       {"fill", "cache"},
       "freed 0f new f0\nkept\n"},
      {{"GLIBC_TUNABLES=glibc.malloc.check=1"},
       {"double-free"},
       "",
       "*** glibc detected ***",
       SIGABRT},
      {{"MALLOC_MMAP_THRESHOLD_=1000000000", "MALLOC_ARENA_MAX=many"}, {"zero"}, "pointer\n"},
      {flags("s"), {mallopt_action(M_TRIM_THRESHOLD, -1), "cache"}, "1\nkept\n"},
      {{},
       {mallopt_action(M_MXFAST, 161), mallopt_action(M_MXFAST, 0), mallopt_action(999, 1)},
       "0\n1\n1\n"},
  });
}

TEST(Sources, LaterOnesOverrideEarlierOnes) {
  const std::string tunable = "GLIBC_TUNABLES=glibc.malloc.check=3";
  const std::string message = "chunk is already free";
  expect_effects({
      {{tunable, "MALLOC_CHECK_=1"}, {"double-free"}, "", message, SIGABRT},
      {{"MALLOC_CHECK_=1", "MALLOC_OPTIONS=A"}, {"double-free"}, "", message, SIGABRT},
      {flags("A"), {"flags=a", "double-free"}, "", message},
      {{}, {mallopt_action(M_CHECK_ACTION, 3), "flags=a", "double-free"}, "1\n", message, SIGABRT},
  });
}

TEST(Sources, TheProgramsVariableWorksLinkedOrPreloaded) {
  for (const char* program : {"subject", "subject-declaring", "subject-defining"}) {
    expect_effects({{flags("V"), {"flags=v", "zero", "flags=", "zero"}, "pointer\nnull\n"},
                    {{}, {"flags=A!", "zero"}, "pointer\n", "'!' in malloc_options"}},
                   program);
  }
  expect_effects({{flags("v"), {"zero"}, "null\n"}}, "subject-defining");
}

TEST(Sources, AreReadBeforeLibcHasStarted) {
  expect_effects({{flags("J"), {"early"}, "d0\n"}, {{"MALLOC_PERTURB_=1"}, {"early"}, "fe\n"}});
}

TEST(Sources, OutliveTheEnvironment) {
  const ScratchDirectory scratch;
  expect_effects({{{"MALLOC_OPTIONS=V", "JUNKYARD_OPTIONS=log=" + scratch / "log"},
                   {"wipe-environment", "zero", "double-free"},
                   "null\n"}});
  EXPECT_TRUE(contains(read_file(scratch / "log"), "chunk is already free"));
}

}  // namespace
}  // namespace junkyard::test
