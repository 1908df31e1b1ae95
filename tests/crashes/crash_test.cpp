#include <gtest/gtest.h>

#include <csignal>
#include <string>
#include <vector>

#include "support/process.h"

namespace junkyard::test {
namespace {

struct Crash {
  const char* name;
  std::vector<const char*> parts;  // Of the report.
  std::string flags{};
  std::string keys{};
  int signal = SIGSEGV;
};

Result expect_report(const Crash& crash) {
  Result result =
      run({.arguments = {build_path("tests/crashes/crashes"), crash.name},
           .environment = {"MALLOC_OPTIONS=" + crash.flags, "JUNKYARD_OPTIONS=" + crash.keys}});
  EXPECT_EQ(result.signal, crash.signal) << crash.name << result;
  for (const char* part : crash.parts) {
    EXPECT_TRUE(contains(result.err, part)) << crash.name << ": no " << part << result;
  }
  return result;
}

TEST(Crashes, TheReportSaysWhatTheAddressIs) {
  for (const Crash& crash : std::vector<Crash>{
           {"null_read",
            {"crashes in SIGSEGV(): error: segmentation fault\n",
             "junkyard: crash: read of 0x0, a null pointer, in null_read"}},
           {"null_field_write", {"crash: write to 0x8, an offset from a null pointer"}},
           {"null_call", {"crash: call through a null pointer"}},
           {"junk_pointer", {"d0d0d0d0d0d", "loaded from junk-filled memory, in junk_pointer"}},
           {"unmapped", {"where nothing is mapped, in unmapped"}},
           {"beyond_file", {"error: bus error", "no file data behind it"}, "", "", SIGBUS},
           {"protected_block", {"crash: write: ", "is 3 bytes inside a"}},
           {"recurse", {"stack overflow, in recurse"}},
           {"recurse_in_thread", {"stack overflow, in recurse"}},
           {"recurse_allocating", {"stack overflow"}},
           {"null_read", {"junkyard: crash: "}, "G", "guard_align=exact"},
       }) {
    expect_report(crash);
  }
}

TEST(Crashes, TheWholeHeapIsCheckedAndTheSignalStays) {
  for (const char* flags : {"", "A"}) {
    expect_report({"after_damage", {"junkyard: crash: ", "junkyard: overflow: "}, flags});
  }
}

TEST(Crashes, OfThreadsThatCrashTogetherOneIsReported) {
  const Result result = expect_report({"many_at_once", {"a null pointer, in null_read"}});
  EXPECT_EQ(result.err.find("error: "), result.err.rfind("error: ")) << result;
}

TEST(Crashes, AFaultThatTheHostGivesUpOnIsReported) {
  for (const char* name :
       {"handler_steps_back", "handler_raises_on_return", "handler_raises_at_once"}) {
    expect_report({name, {"read of 0x0, a null pointer, in null_read"}});
  }
}

TEST(Crashes, ThePlainAllocatorSaysNothing) {
  EXPECT_EQ(expect_report({"null_read", {}, "s"}).err, "");
}

TEST(GuardFaults, NameTheAccessAndTheOffset) {
  for (const Crash& crash : std::vector<Crash>{
           {"read_after",
            {"error: read past the end of a block", "junkyard: overflow: read: ",
             "is 3 bytes past the end of a 32-byte block, in read_after", "Allocated at"},
            "G"},
           {"write_after_odd",
            {"overflow: write: ", "just past the end of a 13-byte block"},
            "AG",
            "guard_align=exact"},
           {"write_before",
            {"underflow: write: ", "2 bytes before the start of a 32-byte block"},
            "G",
            "guard_side=before"},
           {"read_freed",
            {"use-after-free: read: ", "7 bytes inside a freed 100-byte block", "Freed at"},
            "G"},
           {"read_freed_large", {"use-after-free: read: ", "7 bytes inside a freed"}},
           {"guarded_later", {"overflow: read: "}, "s"},
       }) {
    expect_report(crash);
  }
}

TEST(GuardFaults, AreReportedWhateverTheHostHandles) {
  for (const char* name : {"handler_after_ours", "handler_before_ours", "on_tiny_signal_stack",
                           "on_tiny_thread", "all_signals_blocked"}) {
    expect_report({name, {"past the end of a 32-byte block, in read_after"}, "G"});
  }
}

TEST(GuardFaults, TheFatalSignalArrivesAtTheGuiltyInstruction) {
  if (!on_path("gdb")) GTEST_SKIP() << "gdb is not installed";
  const Result result =
      run({.arguments = {"gdb", "-nx", "-batch", "-readnever", "-ex",
                         "set exec-wrapper env MALLOC_OPTIONS=G LD_PRELOAD=" + library_path(),
                         "-ex", "run", "-ex", "set $first = $pc", "-ex",
                         "set $address = $_siginfo._sifields._sigfault.si_addr", "-ex", "continue",
                         "-ex",
                         "print $pc == $first && $_siginfo._sifields._sigfault.si_addr == $address",
                         "--args", build_path("tests/crashes/crashes"), "read_after"},
           .preload = false});
  if (contains(result.err, "ptrace")) GTEST_SKIP() << "tracing is not allowed here";
  EXPECT_TRUE(contains(result.err, "junkyard: overflow: ")) << result;
  EXPECT_TRUE(contains(result.out, "$1 = 1")) << result;
}

TEST(SignalHosts, SeeWhatTheyWouldSeeWithoutUs) {
  for (const char* name : {"untouched", "blocks_everything", "every_setter", "every_flag",
                           "protects_its_own_block", "many_handlers", "vfork_child_resets",
                           "ignored_across_exec", "sent_by_kill", "many_threads"}) {
    const std::vector<std::string> arguments{build_path("tests/crashes/hosts"), name};
    const Result alone = run({.arguments = arguments, .preload = false});
    ASSERT_NE(alone.out, "") << name << alone;
    for (const std::string flags : {"", "AG", "s"}) {
      const Result with = run({.arguments = arguments, .environment = {"MALLOC_OPTIONS=" + flags}});
      EXPECT_EQ(with.out, alone.out) << name << ' ' << flags;
      EXPECT_EQ(with.err, "") << name << ' ' << flags;
      EXPECT_EQ(with.status, alone.status) << name << ' ' << flags;
      EXPECT_EQ(with.signal, alone.signal) << name << ' ' << flags;
    }
  }
}

TEST(SignalHosts, AThreadsArgumentIsNoLeak) {
  const Result result = run({.arguments = {build_path("tests/crashes/hosts"), "thread_arguments"},
                             .environment = {"MALLOC_OPTIONS=D"}});
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_EQ(result.err, "");
}

}  // namespace
}  // namespace junkyard::test
