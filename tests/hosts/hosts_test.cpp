// A correct program behaves as it does on glibc, however odd; a bug in it is still reported.
#include <gtest/gtest.h>

#include <csignal>

#include "hosts/host.h"

namespace junkyard::test {
namespace {

enum class Handicap {
  kNone,
  kNoStderr,   // Reports need a log.
  kNoFiles,    // Reports have no names until `junkyard symbolize` adds them.
  kFewGuards,  // Under G, one line says that the guard pages ran out.
  kNoGuards,   // It trips over the guard regions of G, as junkyard-caveats(7) says.
};

struct Host {
  std::string program;
  std::string scenario;
  std::string variant{};
  std::vector<std::string> launcher{};
  std::vector<std::string> environment{};
  Handicap handicap = Handicap::kNone;
};

const std::string kPerturb = "MALLOC_PERTURB_=165";

const Host kHosts[] = {
    {"lifetime", "constructor"},
    {"lifetime", "preinit"},
    {"lifetime", "resolver"},
    {"lifetime", "dlsym"},
    {"lifetime", "dynamic_tls"},
    {"lifetime", "tls_destructors"},
    {"lifetime", "exit_handler"},
    {"lifetime", "late_destructor"},
    {"lifetime", "exit_among_threads"},
    {"threads", "many"},
    {"threads", "small_stack"},
    {"threads", "remote_frees"},
    {"fork", "among_threads"},
    {"fork", "handlers"},
    {"fork", "vfork"},
    {"fork", "posix_spawn"},
    {"fork", "clone"},
    {"loader", "among_threads"},
    {"loader", "same_address"},
    {"loader", "throwing_plugin"},
    {"loader", "throwing_static_plugin"},
    {"cxx", "operators"},
    {"cxx", "objects_cross_runtimes"},
    {"cxx", "cancellation"},
    {"cxx_static", "operators"},
    {"cxx_own_new", "operators"},
    {"cxx_own_delete", "operators"},
    {"cxx_own_both", "operators"},
    {"stacks", "jit"},
    {"stacks", "no_tables"},
    {"stacks", "coroutines"},
    {"stacks", "handler"},
    {"stacks", "signal_stack"},
    {"stacks", "profiled"},
    {.program = "descriptors", .scenario = "data_file_as_stderr", .handicap = Handicap::kNoStderr},
    {.program = "descriptors", .scenario = "broken_pipe", .handicap = Handicap::kNoStderr},
    {"descriptors", "count"},
    {"descriptors", "lowest_free"},
    {"descriptors", "errno"},
    {"confined",
     "address_space",
     "",
     {"sh", "-c", "ulimit -v 1048576 && exec \"$@\"", "sh"},
     {},
     Handicap::kFewGuards},
    {"confined",
     "phases",
     "",
     {"sh", "-c", "ulimit -v 262144 && exec \"$@\"", "sh"},
     {},
     Handicap::kFewGuards},
    {"confined", "withheld_pages"},
    {"confined", "locked_memory"},
    {.program = "confined", .scenario = "empty_root", .handicap = Handicap::kNoFiles},
    {.program = "confined", .scenario = "usual_calls_only", .handicap = Handicap::kNoFiles},
    {"confined", "core_size"},
    {"confined", "none", "_on_old_kernel", {host_path("old_kernel")}},
    {"confined", "none", "_under_meson", {}, {kPerturb}},
    {"confined",
     "none",
     "_under_git",
     {},
     {kPerturb, "MALLOC_CHECK_=3", "GLIBC_TUNABLES=glibc.malloc.check=1:glibc.malloc.perturb=165"}},
    {"sandboxes", "lenient_filter"},
    {"sandboxes", "filter_in_other_thread"},
    {"sandboxes", "filter_in_vfork_child"},
    {"sandboxes", "rejected_filter"},
    {"sandboxes", "filter_then_exec"},
    {"sandboxes", "libseccomp"},
    {"sandboxes", "pid_namespace"},
    {"sandboxes", "read_only_root"},
    {.program = "sandboxes", .scenario = "allow_list_first", .handicap = Handicap::kNoFiles},
    {.program = "sandboxes", .scenario = "allow_list_later", .handicap = Handicap::kNoFiles},
    {.program = "sandboxes",
     .scenario = "allow_list_among_threads",
     .handicap = Handicap::kNoFiles},
    {.program = "sandboxes", .scenario = "other_user", .handicap = Handicap::kNoFiles},
    {.program = "sandboxes", .scenario = "no_descriptors", .handicap = Handicap::kNoFiles},
    {"sandboxes", "no_file_size"},
    {.program = "sandboxes", .scenario = "lock_under_limit", .handicap = Handicap::kNoFiles},
    {"endings", "innocent_workers"},
    {"endings", "death_test"},
    {"endings", "sees_default_dispositions"},
    {.program = "own_memory", .scenario = "reads_mappings", .handicap = Handicap::kNoGuards},
    {"own_memory", "tagged_pointers"},
    {"own_memory", "checksums_code"},
    {"own_memory", "knows_fault_pc"},
    {"sizes", "usable_size"},
    {"sizes_fortified", "usable_size"},
    {"sizes", "alignments"},
    {"sizes", "sparse_calloc"},
    {"sizes", "growing_buffer"},
};

Result run_host(const Host& host, bool preload, const std::vector<std::string>& settings,
                const ScratchDirectory& directory = {}) {
  Command command{.arguments = host.launcher,
                  .environment = host.environment,
                  .preload = preload,
                  .directory = directory.path()};
  command.arguments.push_back(host_path(host.program));
  command.arguments.push_back(host.scenario);
  command.environment.insert(command.environment.end(), settings.begin(), settings.end());
  return run(command);
}

void expect_like(const Result& reference, const Result& result) {
  EXPECT_TRUE(result.status == 0 && result.out == reference.out && result.err.empty())
      << result << "--- on glibc: " << reference;
}

bool reports_planted_bug(const std::string& report) {
  return contains(report, "free(): ") && contains(report, "(planted_bug");
}

std::vector<std::string> flags_for(const Host& host, std::vector<std::string> flags) {
  if (host.handicap == Handicap::kNoGuards) std::erase(flags, "G");
  return flags;
}

// The host programs are the user's own, so all their modules are watched.
constexpr const char* kWatch = "W";

class Hosts : public testing::TestWithParam<Host> {};

TEST_P(Hosts, BehaveAsOnGlibc) {
  const Result reference = run_host(GetParam(), false, {});
  if (reference.status == kNotAllowed) GTEST_SKIP() << reference.out;
  ASSERT_EQ(reference.status, 0) << reference;
  for (const std::string& flags : flags_for(GetParam(), {"", "A", "J", "G", "D", kWatch})) {
    SCOPED_TRACE("MALLOC_OPTIONS=" + flags);
    Result result = run_host(GetParam(), true, {"MALLOC_OPTIONS=" + flags});
    if (flags == "D" && GetParam().handicap == Handicap::kNoFiles &&
        result.err.starts_with("junkyard: cannot look for leaks")) {
      result.err.erase(0, result.err.find('\n') + 1);
    }
    if (flags == "G" && GetParam().handicap == Handicap::kFewGuards &&
        result.err.starts_with("junkyard: no room for more guard pages")) {
      result.err.erase(0, result.err.find('\n') + 1);
    }
    expect_like(reference, result);
  }
}

TEST_P(Hosts, HaveTheirBugsReported) {
  const Host& host = GetParam();
  for (const std::string& flags : flags_for(host, {"", "A", "J", "G", kWatch})) {
    SCOPED_TRACE("MALLOC_OPTIONS=" + flags);
    const ScratchDirectory directory;
    std::vector<std::string> settings = {"MALLOC_OPTIONS=" + flags, "PLANT_BUG=1"};
    const Result result = run_host(host, true, settings, directory);
    if (result.status == kNotAllowed) GTEST_SKIP() << result.out;
    if (flags == "A" || host.variant == "_under_git") {
      EXPECT_TRUE(result.signal == SIGABRT || result.status == 128 + SIGABRT) << result;
    } else {
      EXPECT_EQ(result.status, 0) << result;
    }
    if (host.handicap == Handicap::kNoStderr) {
      EXPECT_FALSE(contains(read_file(directory / "data"), "free")) << result;
      settings.push_back("JUNKYARD_OPTIONS=log=" + directory / "log");
      run_host(host, true, settings);
    }
    std::string report = result.err + read_file(directory / "log");
    if (host.handicap == Handicap::kNoFiles) {
      report =
          run({.arguments = {command_path(), "symbolize"}, .preload = false, .input = report}).out;
    }
    EXPECT_TRUE(reports_planted_bug(report)) << report << result;
    if (HasFailure()) break;
  }
}

INSTANTIATE_TEST_SUITE_P(, Hosts, testing::ValuesIn(kHosts), [](const auto& row) {
  return row.param.program + "_" + row.param.scenario + row.param.variant;
});

TEST(Host, KeepsItsDescriptorsAfterAReport) {
  for (const Host& host : {Host{"descriptors", "count"}, Host{"descriptors", "lowest_free"}}) {
    EXPECT_EQ(run_host(host, true, {"PLANT_BUG=1"}).out, run_host(host, false, {}).out);
  }
}

TEST(Host, HasUnloadedPluginsToldApart) {
  const Result result = run_host({"loader", "same_address"}, true, {"PLANT_BUG=1"});
  const size_t first = result.err.find("first_plugin.so(first_allocate+");
  const size_t other = result.err.find("other_plugin.so(other_allocate+");
  EXPECT_TRUE(first < other && other != std::string::npos) << result;
}

TEST(Host, KeepsTheRuntimeThatItShips) {
  const Host host{"cxx", "name_runtime"};
  const std::string installed = run_host(host, false, {}).out;
  const ScratchDirectory shipped;
  std::filesystem::copy(installed.substr(0, installed.find('\n')), shipped.path());
  const std::string search = "LD_LIBRARY_PATH=" + shipped.path();
  const Result reference = run_host(host, false, {search});
  ASSERT_TRUE(reference.out.starts_with(shipped.path())) << reference;
  expect_like(reference, run_host(host, true, {search}));
}

TEST(Host, GrowsABufferUnderPerturb) {
  expect_like({.out = "done\n", .err = ""},
              run_host({"sizes", "growing_buffer"}, true, {kPerturb}));
}

TEST(Host, AllocatesInAHandlerThatInterruptsFork) {
  expect_like({.out = "done\n", .err = ""}, run_host({"threads", "interrupted_fork"}, true, {}));
}

TEST(Host, RunsWithGlibcsDebugLibraryBehindOurs) {
  const Host host{"confined", "none"};
  const std::string preload = "LD_PRELOAD=" + library_path() + " libc_malloc_debug.so.0";
  expect_like(run_host(host, false, {}), run_host(host, true, {preload, "MALLOC_CHECK_=3"}));
  EXPECT_TRUE(reports_planted_bug(run_host(host, true, {preload, "PLANT_BUG=1"}).err));
}

TEST(Host, DiesOfItsOwnStackOverflow) {
  const Host host{"stacks", "overflow", "", {"sh", "-c", "ulimit -s 1024 && exec \"$@\"", "sh"}};
  for (const std::string flags : {"", "A", "J", "G"}) {
    const Result result = run_host(host, true, {"MALLOC_OPTIONS=" + flags});
    EXPECT_EQ(result.signal, SIGSEGV) << flags << result;
    EXPECT_TRUE(result.err.empty() || contains(result.err, "junkyard: crash: ")) << result;
  }
}

TEST(Host, RunsUnderGdb) {
  if (!on_path("gdb")) GTEST_SKIP() << "gdb is not installed";
  const Host host{"confined",
                  "none",
                  "",
                  {"gdb", "-nx", "-batch", "-iex", "set debuginfod enabled off", "-ex",
                   "set startup-with-shell off", "-ex",
                   "set environment LD_PRELOAD " + library_path(), "-ex", "run", "--args"}};
  const Result correct = run_host(host, false, {"MALLOC_OPTIONS=G"});
  if (contains(correct.err, "ptrace")) GTEST_SKIP() << correct.err;
  EXPECT_TRUE(contains(correct.out, "exited normally") && !contains(correct.err, "junkyard: "))
      << correct;
  const Result buggy = run_host(host, false, {"MALLOC_OPTIONS=A", "PLANT_BUG=1"});
  EXPECT_TRUE(contains(buggy.out, "SIGABRT") && reports_planted_bug(buggy.err)) << buggy;
}

}  // namespace
}  // namespace junkyard::test
