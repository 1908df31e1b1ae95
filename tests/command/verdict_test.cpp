// The status of `run` and `hunt` is never green where a finding was lost or a check was not made.
#include <gtest/gtest.h>

#include <string>

#include "command/invoke.h"
#include "junkyard/process/channel_reader.h"
#include "os/files/channel.h"
#include "support/private_mounts.h"

namespace junkyard::test {
namespace {

Result with_escaper(const std::string& text) {
  return script("escaper=${subject%/*}/escaper\n" + text);
}

class Confined : public testing::TestWithParam<const char*> {};

TEST_P(Confined, ProcessIsHeard) {
  const std::string steps = std::string(" \"$escaper\" ") + GetParam();
  if (with_escaper(steps).status == kNotAllowedHere) GTEST_SKIP() << "that is not allowed here";
  for (const char* start : {R"("$junkyard" run)", R"("$junkyard" hunt)"}) {
    const Result result = with_escaper(start + steps + " free-twice");
    EXPECT_EQ(result.status, 1) << result;
    EXPECT_TRUE(contains(result.err, "in free_twice (escaper.c:")) << result;
  }
  const Result suppressed = with_escaper(R"("$junkyard" run --suppressions <(echo '*:escaper.c'))" +
                                         steps + " free-twice");
  EXPECT_EQ(suppressed.status, 0) << suppressed;
}

INSTANTIATE_TEST_SUITE_P(Verdict, Confined,
                         testing::Values("chroot", "nobody", "no-files", "no-size", "open-fails",
                                         "open-kills", "open-kills fork", "daemon"));

// `sandbox SETUP COMMAND...` runs the command in new namespaces, after the shell code SETUP.
constexpr const char* kSandbox = R"(
  cp "$1" "$2" .; library=$3; mkdir -m 700 temporary; export TMPDIR=$PWD/temporary
  mkdir -p prefix/tools/junkyard prefix/src/api
  mv junkyard prefix/tools/junkyard; cp "$library" prefix/src/api/libjunkyard.so.0
  junkyard=$PWD/prefix/tools/junkyard/junkyard; export ASAN_OPTIONS=verify_asan_link_order=0
  read_only='mount --bind $TMPDIR $TMPDIR; mount -o remount,bind,ro $TMPDIR; exec "$@"'
  hidden='mount -t tmpfs none $TMPDIR; exec "$@"'
)";

Result in_namespaces(const std::string& text) {
  return run_with_private_mounts(kSandbox + text,
                                 {command_path(), helper_program("escaper"), library_path()});
}

TEST(Verdict, AProgramThatStartsInASandboxIsHeard) {
  for (const std::string sandbox :
       {R"(unshare -mnipf sh -c "$read_only" sh)", R"(unshare -mipf sh -c "$hidden" sh)"}) {
    const Result result = in_namespaces(R"("$junkyard" run )" + sandbox + " ./escaper free-twice");
    if (result.status == kNotAllowedHere) GTEST_SKIP() << "needs namespaces";
    EXPECT_EQ(result.status, 1) << result;
    EXPECT_EQ(occurrences(result.err, "chunk is already free"), 1U) << result;
    const Result clean =
        in_namespaces(R"("$junkyard" run )" + sandbox + " sh -c './escaper; ./none; :'");
    EXPECT_EQ(clean.status, 0) << clean;
  }
}

TEST(Verdict, AProgramThatCannotReachUsIsNamed) {
  for (const std::string start : {R"("$junkyard" run )", R"("$junkyard" hunt )"}) {
    const Result replaced = with_escaper(start + R"(env JUNKYARD_OPTIONS= "$escaper" free-twice)");
    EXPECT_EQ(replaced.status, 2) << replaced;
    EXPECT_TRUE(contains(replaced.err, "escaper was not checked: its JUNKYARD_OPTIONS"))
        << replaced;

    const Result result =
        in_namespaces(start + R"(unshare -mn sh -c "$hidden" sh ./escaper free-twice)");
    if (result.status == kNotAllowedHere) GTEST_SKIP() << "needs namespaces";
    EXPECT_EQ(result.status, 2) << result;
    EXPECT_TRUE(contains(result.err, "escaper was not checked: where it ran")) << result;
  }
}

TEST(Verdict, ALaterProcessWithTheSamePidDoesNotAnswerForAnother) {
  const Result result = in_namespaces(R"(export hidden; "$junkyard" run sh -c \
      'unshare -mnpf sh -c "$hidden" sh ./escaper free-twice; unshare -pf true')");
  if (result.status == kNotAllowedHere) GTEST_SKIP() << "needs namespaces";
  EXPECT_EQ(result.status, 2) << result;
  EXPECT_TRUE(contains(result.err, "escaper was not checked")) << result;
}

TEST(Verdict, ACheckThatWasNotMadeFailsTheRunInEveryFormat) {
  const Result result = with_escaper(R"("$escaper" open-fails || exit
      "$junkyard" run --leaks --json j --sarif s --junit x "$escaper" open-fails leaks; echo $?
      grep -c '"executionSuccessful": false' s; grep -c '"results": \[\]' s; grep -c '<error ' x
      grep -A1 '"errors"' j | grep -c 'cannot look for leaks'
      "$junkyard" hunt --quick --flags D "$escaper" open-fails leaks; echo $?)");
  if (result.status == kNotAllowedHere) GTEST_SKIP() << "no seccomp filters here";
  EXPECT_EQ(result.out, "2\n1\n1\n1\n1\n2\n") << result;
}

TEST(Verdict, AnOwnMallocIsNoticedHoweverTheProgramEnds) {
  const Result own = junkyard({.arguments = {"run", helper_program("maybe-wrapper")}});
  EXPECT_EQ(own.status, 2) << own;
  EXPECT_TRUE(contains(own.err, "was not checked: it has a malloc of its own")) << own;
  const Result wrapper = junkyard({.arguments = {"run", helper_program("maybe-wrapper"), "wrap"}});
  EXPECT_EQ(wrapper.status, 0) << wrapper;
}

TEST(Verdict, ADeathTestIsANote) {
  for (const std::string start : {R"("$junkyard" run )", R"("$junkyard" hunt --quick )"}) {
    const Result result = with_escaper(start + R"("$escaper" fork crash)");
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_EQ(occurrences(result.err, "taken for a death test"), 1U) << result;
    for (const char* command : {R"("$escaper" crash)", R"("$escaper" fork run-block)",
                                R"(sh -c '"$0" fork crash; exit 3' "$escaper")"}) {
      const Result found = with_escaper(start + command);
      EXPECT_EQ(found.status, 1) << command << found;
      EXPECT_TRUE(contains(found.err, "junkyard: crash: ")) << command << found;
    }
  }
}

TEST(Verdict, AProcessKilledWhileItReportsFailsTheRun) {
  // With suppressions the library asks the command beside it for names. This one kills the asker.
  const Result result = with_escaper(R"(build=${junkyard%/tools/*}; echo leak:none >rules
      cp "$build/src/api/libjunkyard.so.0" .
      printf '#!/bin/sh\nkill -KILL $(cat %s/pid)\n' "$PWD" >junkyard; chmod +x junkyard
      "$junkyard" run --flags w --suppressions rules sh -c \
          'echo $$ >pid; LD_PRELOAD=$PWD/libjunkyard.so.0 exec "$0" free-twice' "$escaper")");
  EXPECT_EQ(result.status, 2) << result;
  EXPECT_TRUE(contains(result.err, "1 finding was lost")) << result;
}

TEST(Verdict, MoreRecordsThanTheChannelHoldsAllArriveInNestedRuns) {
  // The inner command is a checked program too, so it must not be one with a sanitizer.
  const Result result = with_escaper(R"(inner=${subject%/tests/*}/tools/junkyard/junkyard
      JUNKYARD_OPTIONS=json=deep/records "$junkyard" run \
          "$inner" run sh -c 'for i in 1 2; do MALLOC_OPTIONS=D "$0" leaks & done; wait' "$escaper" 2>&1 |
      grep -c '^junkyard: 256 findings'; cat deep/records/* | grep -c '"type":"finding"')");
  EXPECT_EQ(result.out, "2\n512\n") << result;
}

TEST(Verdict, AProcessDoesNotWaitForACommandThatWasKilled) {
  const Result result = with_escaper(R"(mkfifo ready go done; export TMPDIR=$PWD
      "$junkyard" run bash -c '(echo >ready; read <go; JUNKYARD_OPTIONS+=:leak_limit=0
                                MALLOC_OPTIONS=D "$0" leaks 2>log
                                echo >done) & wait' "$escaper" &
      read <ready; kill -KILL $!; wait; echo >go; read <done; grep -c '^junkyard: leak' log)");
  EXPECT_EQ(result.out, "256\n") << result;
}

TEST(Channel, AnUnfinishedLineHoldsNoOtherUp) {
  const ScratchDirectory directory;
  command::ChannelReader reader(directory.path());
  os::Channel channel;
  ASSERT_EQ(channel.attach(reader.path().c_str()), 0);
  const std::string long_line = std::string(5000, 'x') + "\n";
  os::Channel::Line slow(channel);
  ASSERT_TRUE(os::Channel::Line(channel).write("never ended") && slow.write("first half, ") &&
              os::Channel::Line(channel).write(long_line) && slow.write("second half\n"));
  std::string heard;
  reader.read([&](std::string_view line) { heard += line; });
  EXPECT_EQ(heard, long_line + "first half, second half\n");
  reader.close();
  EXPECT_FALSE(os::Channel::Line(channel).write("too late\n"));
}

}  // namespace
}  // namespace junkyard::test
