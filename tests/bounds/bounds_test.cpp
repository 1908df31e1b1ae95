#include <gtest/gtest.h>

#include <csignal>
#include <string>

#include "support/process.h"

namespace junkyard::test {
namespace {

// Each report is one short line.
Result run_briefly(const std::string& program, const std::string& argument,
                   const std::string& flags = "") {
  return run({.arguments = {build_path("tests/bounds/" + program), argument},
              .environment = {"MALLOC_CHECK_=5", "MALLOC_OPTIONS=" + flags}});
}

Result every_call(const char* fault, const std::string& flags = "") {
  return run_briefly("every_call", fault, flags);
}

Result kernel_scenario(const std::string& name, const std::string& flags) {
  return run({.arguments = {build_path("tests/bounds/kernel_scenarios"), name},
              .environment = {"MALLOC_OPTIONS=" + flags}});
}

Result scenario(const char* name, const std::string& flags = "") {
  return run({.arguments = {build_path("tests/bounds/scenarios"), name},
              .environment = {"MALLOC_OPTIONS=" + flags}});
}

TEST(Bounds, CallsThatFitAreSilentAndGiveLibcsResults) {
  for (const char* flags : {"", "b", "s", "sB", "AJ", "G"}) {
    const Result result = every_call("nothing", flags);
    EXPECT_EQ(result.status, 0) << flags << result;
    EXPECT_EQ(result.out + result.err, "") << flags;
  }
}

// Nothing more is said when the damaged blocks are freed, or at exit.
TEST(Bounds, EveryFunctionIsReportedOnceByItsName) {
  for (const char* fault : {"overflow", "underflow", "freed"}) {
    const Result result = every_call(fault);
    EXPECT_EQ(result.status, 0) << fault;
    EXPECT_GT(occurrences(result.out, "\n"), 100U);
    EXPECT_EQ(result.err, result.out) << fault;
  }
}

TEST(Bounds, OnlyTouchedBytesCount) {
  for (const char* name : {"generous_bounds", "nothing_touched", "usable_size",
                           "multibyte_precision", "numbers_end_early", "near_misses_of_overlap",
                           "custom_conversion", "cancelled_read", "before_start_up"}) {
    for (const char* flags : {"A", "Ac", "AsB", "As"}) {
      const Result result = scenario(name, flags);
      EXPECT_EQ(result.status, 0) << name << ' ' << flags << result;
      EXPECT_EQ(result.err, "") << name << ' ' << flags;
    }
  }
}

TEST(Bounds, TheReportShowsTheGuiltyCall) {
  struct Bug {
    const char* name;
    const char* flags;
    const char* first_line;
    const char* explanation;
  };
  for (const Bug& bug : {
           Bug{"overflow_memcpy", "", "memcpy(): warning: write past the end of a block",
               "is just past the end of a 5-byte block, in overflow_memcpy"},
           Bug{"overflow_memcpy", "", "memcpy()", "junkyard: overflow: write of 12 bytes: 0x"},
           Bug{"overflow_into_neighbours", "", "memset()", "700-byte block"},
           Bug{"overflow_in_handler", "", "strcpy()", "in overflow_by_signal"},
           Bug{"overflow_count", "", "snprintf()", "write of 4 bytes"},
           Bug{"overflow_read", "G", "read(): warning: write past", "in overflow_read"},
           Bug{"overflow_fread", "G", "fread(): warning: write past", "in overflow_fread"},
           Bug{"huge_size", "A", "wmemset(): error: write past", "in huge_size"},
           Bug{"freed_large", "A", "strchr(): error: read of a freed block", "in freed_large"},
           Bug{"switched_on_later", "b", "strnlen()", "in switched_on_later"},
       }) {
    const Result result = scenario(bug.name, bug.flags);
    EXPECT_TRUE(result.status == 0 || result.signal == SIGABRT) << bug.name << result;
    EXPECT_TRUE(result.err.starts_with(std::string("scenarios in ") + bug.first_line)) << result;
    EXPECT_TRUE(contains(result.err, bug.explanation)) << bug.name << result;
    EXPECT_EQ(occurrences(result.err, "junkyard: "), 1U) << bug.name << result;
    EXPECT_FALSE(contains(result.err.substr(0, result.err.find("Memory map")), "libjunkyard"));
  }
}

TEST(Bounds, AbortsBeforeTheDamage) {
  const Result result = scenario("aborts_first", "A");
  EXPECT_EQ(result.signal, SIGABRT) << result;
  EXPECT_EQ(result.out, "intact");
}

TEST(Bounds, WithoutItTheRedzoneIsLeftToNotice) {
  const Result result = scenario("overflow_memcpy", "b");
  EXPECT_TRUE(result.err.starts_with("scenarios in free(): warning: write past")) << result;
}

TEST(Bounds, MemcmpEndsAtTheFirstDifferenceBesideAGuard) {
  const Result result = scenario("short_memcmp", "AG");
  EXPECT_EQ(result.status, 0) << result;
}

TEST(Bounds, CoversWhatGlibc238Added) {
  const Result result = run_briefly("newer_calls", "");
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_EQ(result.err,
            "strlcpy(): write past the end of a block\n"
            "strlcat(): write past the end of a block\n"
            "strtol(): read past the end of a block\n");
}

TEST(Overlap, IsReportedInAndOutOfTheHeap) {
  std::string lines;
  for (const char* name : {"memcpy", "mempcpy", "memccpy", "strcpy", "stpcpy", "strncpy", "strncat",
                           "wmemcpy", "wcscpy", "snprintf", "sprintf"}) {
    lines += std::string(name) + "(): source and destination overlap\n";
  }
  const Result result = run_briefly("scenarios", "overlaps");
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_EQ(result.err, lines);
  EXPECT_EQ(scenario("overlaps", "b").err, "");

  const Result first = scenario("overlaps", "A");
  EXPECT_TRUE(contains(first.err, "junkyard: overlap: 0x")) << first;
  EXPECT_TRUE(contains(first.err,
                       "3 bytes inside a 128-byte block, the destination starts 3 bytes before the "
                       "source, in overlaps"))
      << first;
}

TEST(SystemCalls, ThatFitAreSilentAndGiveTheKernelsResults) {
  for (const char* flags : {"", "b", "sB", "G"}) {
    const Result result = run_briefly("system_calls", "nothing", flags);
    EXPECT_EQ(result.status, 0) << flags << result;
    EXPECT_EQ(result.out + result.err, "") << flags;
  }
}

TEST(SystemCalls, AreEachReportedOnceByName) {
  for (const char* fault : {"overflow", "freed"}) {
    const Result result = run_briefly("system_calls", fault);
    EXPECT_EQ(result.status, 0) << fault;
    EXPECT_GT(occurrences(result.out, "\n"), 50U);
    EXPECT_EQ(result.err, result.out) << fault;
  }
}

TEST(SystemCalls, LeaveCorrectProgramsAlone) {
  for (const char* name : {"input_ends_with_the_block", "untouched_arguments", "wild_pointers",
                           "freed_once_sent", "cancelled_waits", "old_versions"}) {
    for (const char* flags : {"A", "AG", "Ab"}) {
      const Result result = kernel_scenario(name, flags);
      EXPECT_EQ(result.status, 0) << name << ' ' << flags << result;
      EXPECT_EQ(result.err, "") << name << ' ' << flags;
    }
  }
}

TEST(SystemCalls, AndLocksAreReportedWithOrWithoutGuards) {
  for (const std::string name :
       {"read", "readv", "recv", "recvmsg", "getrandom", "fstat", "write", "writev", "open",
        "pthread_mutex_lock", "pthread_mutex_unlock", "pthread_cond_signal", "pthread_cond_wait",
        "pthread_rwlock_rdlock"}) {
    for (const char* flags : {"A", "AG"}) {
      const Result result = kernel_scenario("bad_" + name, flags);
      EXPECT_EQ(result.signal, SIGABRT) << name << ' ' << flags << result;
      EXPECT_TRUE(result.err.starts_with("kernel_scenarios in " + name + "(): error")) << result;
      EXPECT_TRUE(contains(result.err, ", in bad_" + name)) << result;
    }
  }
}

TEST(SystemCalls, GoOnToAnotherPreloadedWrapper) {
  if (!on_path("fakeroot")) GTEST_SKIP() << "fakeroot is not installed";
  const ScratchDirectory directory;
  for (const char* order : {"$0:$LD_PRELOAD", "$LD_PRELOAD:$0"}) {
    const std::string script = "export LD_PRELOAD=" + std::string(order) +
                               "; touch file && chown 123 file && stat -c %u file && rm file";
    const Result result = run({.arguments = {"fakeroot", "sh", "-c", script, library_path()},
                               .preload = false,
                               .directory = directory.path()});
    EXPECT_EQ(result.out + result.err, "123\n") << order;
  }
}

}  // namespace
}  // namespace junkyard::test
