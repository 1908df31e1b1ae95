// The traces that real processes write.
#include <gtest/gtest.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <set>

#include "junkyard/trace/trace_reader.h"
#include "support/private_mounts.h"

namespace junkyard::test {
namespace {

using command::TraceOperation;

struct WholeTrace {
  explicit WholeTrace(const std::string& path) {
    std::ifstream input(path);
    command::TraceReader reader(input);
    while (const auto operation = reader.next()) operations.push_back(*operation);
    shortfall = reader.shortfall();
  }

  long marked() const { return std::ranges::count(operations, 777U, &TraceOperation::size); }

  std::vector<TraceOperation> operations;
  std::string shortfall;
};

class Tracing : public testing::Test {
 protected:
  Result traced(std::vector<std::string> actions,
                const std::vector<std::string>& variables = {
                    "MALLOC_OPTIONS=UA", "JUNKYARD_OPTIONS=trace=trace"}) const {
    actions.insert(actions.begin(), program);
    return run({.arguments = actions, .environment = variables, .directory = scratch.path()});
  }

  static void expect_one_warning(const Result& result, const std::string& cause) {
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_TRUE(result.err.starts_with("junkyard: the trace stops: ")) << result;
    EXPECT_TRUE(result.err.ends_with(cause + "\n")) << result;
    EXPECT_EQ(std::ranges::count(result.err, '\n'), 1) << result;
  }

  static std::string first_line(const std::string& text) { return text.substr(0, text.find('\n')); }

  const ScratchDirectory scratch;
  const std::string program = build_path("tests/trace/traced");
  const std::string file = scratch / "trace";
};

TEST_F(Tracing, RecordsEachOperationWithItsPlace) {
  const Result result = traced({"grow"}, {"MALLOC_OPTIONS=U"});
  ASSERT_FALSE(std::filesystem::is_empty(scratch.path())) << result;
  const std::filesystem::path path = *std::filesystem::directory_iterator(scratch.path());
  const std::string pid = std::to_string(WholeTrace(path).operations.at(0).thread);
  EXPECT_EQ(path.filename(), "junkyard." + pid + ".trace");
  EXPECT_EQ(std::filesystem::status(path).permissions(), std::filesystem::perms(0600));

  const std::string small = first_line(result.out);
  const std::string large = first_line(result.out.substr(small.size() + 1));
  const std::array calls = {"malloc(1001) = " + small, "realloc(" + small + ", 200002) = " + large,
                            "realloc(" + large + ", 9223372036854775807) = NULL",
                            "free(" + large + ")"};
  const Result listing = run({.arguments = {command_path(), "trace", path}, .preload = false});
  EXPECT_EQ(listing.err, "");
  size_t position = listing.out.find(pid + "  start\n");
  for (const std::string& call : calls) {
    position = listing.out.find(call + "  in make_and_grow (", position);
    EXPECT_NE(position, std::string::npos) << call << " is not in\n" << listing;
  }
  EXPECT_TRUE(contains(listing.out, "traced.c:")) << listing;
}

TEST_F(Tracing, EndsWithTheBadCallThatAborted) {
  for (const auto& [action, size] : {std::pair{"refree", 0U}, std::pair{"stale", 55U}}) {
    std::filesystem::remove(file);
    EXPECT_EQ(traced({action}).signal, SIGABRT);
    const std::vector<TraceOperation> operations = WholeTrace(file).operations;
    ASSERT_GE(operations.size(), 3U);
    const auto last = operations.rbegin();
    EXPECT_EQ(last[2].size, 777U);
    EXPECT_EQ(last[1].old_pointer, last[2].result);
    EXPECT_EQ(last[0].old_pointer, last[2].result);
    EXPECT_EQ(last[0].size, size);
    EXPECT_EQ(last[0].result, 0U);
  }
}

TEST_F(Tracing, IsCompleteAfterSigkill) {
  EXPECT_EQ(traced({"many", "die"}).signal, SIGKILL);
  const WholeTrace trace(file);
  EXPECT_EQ(trace.marked(), 5000);
  EXPECT_TRUE(trace.operations.back().releases());
  EXPECT_TRUE(contains(trace.shortfall, "no exit record")) << trace.shortfall;
}

TEST_F(Tracing, HoldsNoDescriptorAndSurvivesChdir) {
  const Result plain = traced({"many", "wander"}, {});
  const Result result = traced({"many", "wander", "many"});
  EXPECT_EQ(result.out + result.err, plain.out);
  EXPECT_EQ(WholeTrace(file).marked(), 10000);
}

TEST_F(Tracing, KeepsThreadsInAnOrderThatCouldHaveHappened) {
  for (const char* flags : {"MALLOC_OPTIONS=U", "MALLOC_OPTIONS=sU"}) {
    EXPECT_EQ(traced({"threads"}, {flags, "JUNKYARD_OPTIONS=trace=trace"}).err, "");
    const WholeTrace trace(file);
    std::set<uint64_t> live;
    std::set<uint32_t> threads;
    for (const TraceOperation& operation : trace.operations) {
      ASSERT_TRUE(!operation.releases() || live.erase(operation.old_pointer) == 1) << flags;
      ASSERT_TRUE(!operation.allocates() || live.insert(operation.result).second) << flags;
      threads.insert(operation.thread);
    }
    EXPECT_EQ(trace.marked(), 12000);
    EXPECT_EQ(threads.size(), 5U) << flags;
  }
}

TEST_F(Tracing, AChildWritesItsOwn) {
  for (const char* way : {"fork", "clone"}) {
    const Result result = traced({"one", way, "many"});
    EXPECT_EQ(result.err, "");
    EXPECT_EQ(WholeTrace(file).marked(), 5001) << way;
    const WholeTrace child(file + "." + first_line(result.out));
    EXPECT_EQ(child.marked(), 2) << way;
    EXPECT_TRUE(child.operations.at(0).first);
  }
}

TEST_F(Tracing, AStartedProgramLeavesItsParentsAlone) {
  const Result result =
      run({.arguments = {"bash", "-c", "\"$0\" many & wait; echo $!", program},
           .environment = {"MALLOC_OPTIONS=U", "JUNKYARD_OPTIONS=trace=" + file}});
  EXPECT_EQ(result.err, "");
  EXPECT_EQ(WholeTrace(file).shortfall, "");
  EXPECT_EQ(WholeTrace(file + "." + first_line(result.out)).marked(), 5000);
}

TEST_F(Tracing, ExecAndALaterRunKeepTheEarlierTraces) {
  write_file(file, "");
  EXPECT_EQ(traced({"one", "exec", "one", "one"}).err, "");
  EXPECT_EQ(traced({"many"}).err, "");
  EXPECT_EQ(WholeTrace(file + ".old-1").marked(), 1);
  EXPECT_EQ(WholeTrace(file + ".old-2").marked(), 2);
  EXPECT_EQ(WholeTrace(file).marked(), 5000);
}

TEST_F(Tracing, DoesNotHideALeakByHoldingItsAddress) {
  const Result result = traced({"keep", "keep", "keep", "grow"}, {"MALLOC_OPTIONS=UD"});
  EXPECT_TRUE(contains(result.err, "junkyard: leak:")) << result;
}

TEST_F(Tracing, HarmsNoOtherFile) {
  write_file(file, "precious");
  expect_one_warning(traced({"many"}), "the file exists and is not a trace");
  EXPECT_EQ(read_file(file), "precious");
  std::filesystem::remove(file);
  std::filesystem::create_symlink("planted", file);
  expect_one_warning(traced({"many"}), "it is a symbolic link");
  expect_one_warning(traced({"mtrace", "many"}, {"MALLOC_TRACE=trace"}), "it is a symbolic link");
  EXPECT_FALSE(std::filesystem::exists(scratch / "planted"));
}

TEST_F(Tracing, StopsAtTheLimitOnFileSize) {
  for (const char* variable : {"MALLOC_TRACE=text", "MALLOC_OPTIONS=U"}) {
    // Only a pipe carries the warning past a limit of 0.
    for (const char* limit : {"0", "50"}) {
      const char* script =
          R"(set -o pipefail; (ulimit -f "$1"; shift; exec env "$@") 2>&1 | cat >&2)";
      expect_one_warning(
          run({.arguments = {"bash", "-c", script, "-", limit, "LD_PRELOAD=" + library_path(),
                             variable, "JUNKYARD_OPTIONS=trace=trace", program, "mtrace", "many"},
               .preload = false,
               .directory = scratch.path()}),
          "File too large");
    }
  }
  EXPECT_GT(WholeTrace(file).marked(), 400);
  EXPECT_TRUE(contains(WholeTrace(file).shortfall, "File too large"));
}

TEST_F(Tracing, StopsOnAFullDisk) {
  const Result result = run_with_private_mounts(R"(
    mkdir small && mount -t tmpfs -o size=128k small small
    LD_PRELOAD=$1 MALLOC_OPTIONS=U JUNKYARD_OPTIONS=trace=small/trace "$2" many
    cp small/trace "$3")",
                                                {library_path(), program, file});
  if (result.status == kNotAllowedHere) GTEST_SKIP() << "needs a mount namespace";
  expect_one_warning(result, "No space left on device");
  EXPECT_GT(WholeTrace(file).marked(), 1000);
  EXPECT_TRUE(contains(WholeTrace(file).shortfall, "No space left"));
}

TEST_F(Tracing, StopsWhenTheFileIsCutShort) {
  expect_one_warning(traced({"many", "cut", "many"}), "the file was replaced or cut short");
}

TEST_F(Tracing, MtraceWritesWhatGlibcsScriptReads) {
  const Result result = traced({"one", "mtrace", "keep", "grow", "muntrace", "one"},
                               {"MALLOC_TRACE=text", "MALLOC_OPTIONS=s"});
  EXPECT_EQ(result.err, "");
  const std::string text = read_file(scratch / "text");
  std::string signs;
  for (size_t place = 0; (place = text.find("] ", place)) != std::string::npos;)
    signs += text[place += 2];
  EXPECT_EQ(signs, "+++<>!-") << text;  // The second is the buffer of stdout.
  EXPECT_TRUE(text.starts_with("= Start\n") && text.ends_with("= End\n")) << text;

  if (!on_path("mtrace") || !on_path("addr2line")) GTEST_SKIP() << "needs mtrace and addr2line";
  const std::string address =
      first_line(traced({"mtrace", "keep", "grow"}, {"MALLOC_TRACE=text"}).out);
  const Result script = run({.arguments = {"mtrace", program, scratch / "text"}, .preload = false});
  const std::string leaks = script.out.substr(script.out.find("Caller\n") + 7);
  EXPECT_TRUE(contains(leaks, address.substr(2) + "    0x309  at ") && contains(leaks, "traced.c:"))
      << script;
  EXPECT_EQ(std::ranges::count(leaks, '\n'), 1) << script;
}

TEST_F(Tracing, ProbesFireUnderGdb) {
#if !__has_include(<sys/sdt.h>)
  GTEST_SKIP() << "built without sys/sdt.h";
#endif
  if (!on_path("gdb")) GTEST_SKIP() << "needs gdb";
  write_file(scratch / "script", "set environment LD_PRELOAD " + library_path() + R"(
    set startup-with-shell off
    break main
    run
    tbreak -probe-stap junkyard:malloc
    continue
    printf "probe malloc %lu %#lx\n", $_probe_arg0, $_probe_arg1
    break -probe-stap junkyard:realloc
    continue
    printf "probe realloc %#lx %lu\n", $_probe_arg0, $_probe_arg1
    set $grown = $_probe_arg2
    break -probe-stap junkyard:free
    continue 2
    printf "probe free %d\n", $_probe_arg0 == $grown
  )");
  const Result result = run({.arguments = {"gdb", "-nx", "-batch", "--readnever", "-x",
                                           scratch / "script", "--args", program, "grow"},
                             .preload = false});
  if (contains(result.err, "ptrace")) GTEST_SKIP() << "ptrace is not allowed here";
  const std::string made = "probe malloc 1001 ";
  ASSERT_TRUE(contains(result.out, made)) << result;
  const std::string block = first_line(result.out.substr(result.out.find(made) + made.size()));
  EXPECT_TRUE(contains(result.out, "probe realloc " + block + " 200002\n")) << result;
  EXPECT_TRUE(contains(result.out, "probe free 1\n")) << result;
}

}  // namespace
}  // namespace junkyard::test
