// Real programs do exactly what they do on glibc. tools/compare-with-glibc also runs the slow ones.
#include <gtest/gtest.h>

#include <sstream>

#include "support/process.h"

namespace junkyard::test {
namespace {

const std::vector<std::string> kEveryMode = {"MALLOC_OPTIONS=", "MALLOC_OPTIONS=AJ",
                                             "MALLOC_CHECK_=3", "MALLOC_OPTIONS=W"};
const std::vector<std::string> kFatal = {"MALLOC_OPTIONS=A", "MALLOC_OPTIONS=AW"};

struct Script {
  std::string name;
  std::vector<std::string> arguments;
  std::vector<std::string> modes = kEveryMode;
};

const Script kQuickScripts[] = {
    {"bash", {"bash"}}, {"git", {"git"}},         {"python", {"python"}},
    {"gxx", {"g++"}},   {"sqlite3", {"sqlite3"}}, {"xz", {"xz"}},
};

const Script kSlowScripts[] = {
    {"gdb", {"gdb"}},
    {"node", {"node"}},
    {"assembly", {"assembly"}},
    {"languages", {"languages"}},
    {"java", {"java"}},
    {"nginx", {"nginx"}},
    {"memcached", {"memcached"}},
    {"cargo", {"cargo"}, kFatal},
    {"meson", {"meson"}, kFatal},
    {"cpython",
     {"cpython", "threading", "subprocess", "signal", "ctypes", "mmap", "io", "re", "json"},
     kFatal},
};

Result run_script(const Script& script, const std::vector<std::string>& settings) {
  const ScratchDirectory directory;
  Command command{.arguments = script.arguments,
                  .environment = settings,
                  .preload = !settings.empty(),
                  .directory = directory.path(),
                  .seconds = 1200};
  command.arguments[0] = source_path("tests/real/scripts/" + command.arguments[0]);
  return run(command);
}

// Some builds of rustc have jemalloc linked in, or libraries that BOLT has rearranged. And gdb
// traces its children.
bool is_expected_notice(const std::string& line) {
  return line == "junkyard: not checking rustc: it has a malloc of its own" ||
         (line.starts_with("junkyard: not watching ") &&
          (line.ends_with(": its code cannot be found") ||
           line.ends_with(": a debugger or tracer is attached")));
}

std::string reports_in(const ScratchDirectory& logs) {
  std::string reports;
  for (const auto& log : std::filesystem::directory_iterator(logs.path())) {
    std::istringstream lines(read_file(log));
    for (std::string line; std::getline(lines, line);) {
      if (!is_expected_notice(line)) reports += line + "\n";
    }
  }
  return reports;
}

TEST(Comparison, WouldSeeAHiddenChildsBug) {
  const ScratchDirectory logs;
  run({.arguments = {"bash", "-c", "\"$0\" 2>/dev/null; true",
                     build_path("tests/bugs/write_after")},
       .environment = {"JUNKYARD_OPTIONS=log=" + logs / "%p"}});
  EXPECT_TRUE(contains(reports_in(logs), "junkyard: overflow: "));
}

TEST(OpenSsh, LetsAUserLogInUnderEveryFlag) {
  for (const std::string flags : {"", "s", "AJ", "G", "D", "U", "W", "HRXZ"}) {
    const ScratchDirectory directory;
    const Result result =
        run({.arguments = {source_path("tests/real/scripts/sshd"), "LD_PRELOAD=" + library_path(),
                           "MALLOC_OPTIONS=" + flags, "JUNKYARD_OPTIONS=log=" + directory / "log"},
             .preload = false,
             .directory = directory.path()});
    if (result.status == 77) GTEST_SKIP() << "sshd is not installed, or cannot run here";
    EXPECT_TRUE(result.status == 0 && result.out.ends_with("logged in\n")) << flags << result;
    // OpenSSH does not free everything.
    const std::string log = read_file(directory / "log") + result.err;
    EXPECT_EQ(occurrences(log, "(): "), occurrences(log, "memory leak")) << flags << log;
  }
}

class RealProgram : public testing::TestWithParam<Script> {};

TEST_P(RealProgram, BehavesAsOnGlibc) {
  const Result reference = run_script(GetParam(), {});
  ASSERT_TRUE(reference.status == 0 && !reference.out.empty()) << "on glibc: " << reference;
  for (const std::string& mode : GetParam().modes) {
    SCOPED_TRACE(mode);
    // The log also has the reports of children whose standard error is thrown away.
    const ScratchDirectory logs;
    const std::string keys = mode.ends_with('W') ? "watch=all:log=" : "log=";
    const Result result = run_script(GetParam(), {mode, "JUNKYARD_OPTIONS=" + keys + logs / "%p"});
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_EQ(result.out, reference.out);
    EXPECT_EQ(result.err, reference.err);
    EXPECT_EQ(reports_in(logs), "");
  }
}

std::string script_name(const testing::TestParamInfo<Script>& row) {
  return row.param.name;
}

INSTANTIATE_TEST_SUITE_P(Quick, RealProgram, testing::ValuesIn(kQuickScripts), script_name);
INSTANTIATE_TEST_SUITE_P(Slow, RealProgram, testing::ValuesIn(kSlowScripts), script_name);

}  // namespace
}  // namespace junkyard::test
