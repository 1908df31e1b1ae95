// Neither a wild program nor a failing kernel takes the allocator down.
#include <gtest/gtest.h>
#include <sys/syscall.h>

#include <cerrno>
#include <climits>
#include <csignal>

#include "hosts/host.h"

namespace junkyard::test {
namespace {

class WildProgram : public testing::TestWithParam<std::string> {};

TEST_P(WildProgram, IsReportedAndGoesOn) {
  for (const std::string seed : {"1", "2", "3"}) {
    const Result result = run({.arguments = {host_path("adversity"), "wild"},
                               .environment = {"MALLOC_OPTIONS=" + GetParam(), "SEED=" + seed}});
    const std::string ending = result.err.substr(std::max<size_t>(result.err.size(), 3000) - 3000);
    ASSERT_EQ(result.out, "done\n") << "seed " << seed << ", signal " << result.signal << ending;
    EXPECT_EQ(result.status, 0) << ending;
    EXPECT_TRUE(contains(result.err, "already free")) << ending;
  }
}

INSTANTIATE_TEST_SUITE_P(, WildProgram, testing::Values("S", "s", "J", "sJ", "G", "D"),
                         [](const auto& flags) { return flags.param; });

struct Call {
  std::string name;
  int number;
  int error;
  std::string flags;
  bool reporting;  // Whether the program has a bug, which makes each run far slower.
};

const Call kCalls[] = {
    {"mmap", SYS_mmap, ENOMEM, "", false},
    {"mmap_plain", SYS_mmap, ENOMEM, "s", false},
    {"mmap_guarded", SYS_mmap, ENOMEM, "G", false},
    {"mmap_reporting", SYS_mmap, ENOMEM, "", true},
    {"madvise", SYS_madvise, EAGAIN, "f", false},
    {"madvise_plain", SYS_madvise, EAGAIN, "sH", false},
    {"madvise_guarded", SYS_madvise, ENOMEM, "G", false},
    {"mprotect", SYS_mprotect, ENOMEM, "", false},
    {"mprotect_guarded", SYS_mprotect, ENOMEM, "G", false},
    {"mremap", SYS_mremap, ENOMEM, "J", false},
    {"open", SYS_openat, EMFILE, "", true},
    {"open_tracing", SYS_openat, EMFILE, "U", false},
    {"munmap", SYS_munmap, ENOMEM, "J", false},
    {"socketpair", SYS_socketpair, EMFILE, "", true},
    {"sendto", SYS_sendto, ENOBUFS, "", true},
    {"recvfrom", SYS_recvfrom, ENOMEM, "", true},
    {"write", SYS_write, ENOSPC, "", true},
    {"clone", SYS_clone, EAGAIN, "", true},
    {"execve", SYS_execve, ENOMEM, "", true},
};

class FailingCall : public testing::TestWithParam<Call> {
 protected:
  static Result run_failing(int first, int last) {
    const Call& call = GetParam();
    const ScratchDirectory directory;
    Command command{
        .arguments = {host_path("fail_call"), std::to_string(call.number),
                      std::to_string(call.error), std::to_string(first), std::to_string(last),
                      library_path(), host_path("adversity"), "frugal"},
        .environment = {"MALLOC_OPTIONS=" + call.flags},
        .preload = false,
        .directory = directory.path()};
    if (call.reporting) command.environment.emplace_back("PLANT_BUG=1");
    return run(command);
  }

  static void expect_whole(const Result& result) {
    if (contains(result.err, "error: mmap(2) failed, check limits")) {
      EXPECT_EQ(result.status, 128 + SIGABRT) << result;
      return;
    }
    EXPECT_TRUE(result.status == 0 && result.out.starts_with("done\n")) << result;
    const Call& call = GetParam();
    if (!call.reporting) {
      EXPECT_FALSE(contains(result.err, "warning: ")) << result;
    } else if (call.number != SYS_write && call.number != SYS_mmap) {
      EXPECT_TRUE(contains(result.err, "chunk is already free")) << result;
    }
  }
};

TEST_P(FailingCall, LeavesTheHeapWhole) {
  int turn = 1;
  for (; !HasFailure(); ++turn) {
    SCOPED_TRACE("call number " + std::to_string(turn));
    const Result once = run_failing(turn, turn);
    if (once.status == kNotAllowed) GTEST_SKIP() << "seccomp notifications are not available";
    expect_whole(once);
    if (!contains(once.out, "injected")) break;
    SCOPED_TRACE("and all after it");
    expect_whole(run_failing(turn, INT_MAX));
  }
  EXPECT_GT(turn, 1) << "the library never made this call";
}

INSTANTIATE_TEST_SUITE_P(, FailingCall, testing::ValuesIn(kCalls),
                         [](const auto& row) { return row.param.name; });

}  // namespace
}  // namespace junkyard::test
