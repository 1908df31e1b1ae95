// How reports reach their reader, and whose files are trusted on the way.
#include <gtest/gtest.h>
#include <unistd.h>

#include <string>

#include "command/invoke.h"
#include "support/private_mounts.h"

namespace junkyard::test {
namespace {

TEST(Daemon, ReportsToTheSystemLog) {
  for (const char* type : {"dgram", "stream"}) {
    const Result result = run_with_private_mounts(
        R"(mkdir dev; touch dev/null; mount --bind /dev/null dev/null; mount --rbind dev /dev
           python3 "$1" "$2" env LD_PRELOAD="$3" MALLOC_OPTIONS=A "$4" daemon free-twice)",
        {source_path("tests/command/programs/system_log.py"), type, library_path(),
         helper_program("escaper")});
    if (result.status == kNotAllowedHere) GTEST_SKIP() << "needs a mount namespace";
    EXPECT_TRUE(result.out.starts_with("<11>escaper[")) << result;
    EXPECT_EQ(occurrences(result.out, "<11>escaper["), occurrences(result.out, "\n")) << result;
    EXPECT_TRUE(contains(result.out, "in free_twice (escaper.c:")) << result;
    EXPECT_FALSE(contains(result.out, "Memory map")) << result;
  }
}

TEST(Daemon, ReportsToTheLogOfMallocConf) {
  const Result result = run_with_private_mounts(
      R"(printf 'log=%s/heap.%%p\nsuppressions=/missing\n' "$PWD" >/etc/malloc.conf
         LD_PRELOAD="$1" "$2" free-twice 2>&-; cat heap.*)",
      {library_path(), helper_program("escaper")});
  if (result.status == kNotAllowedHere) GTEST_SKIP() << "needs a mount namespace";
  EXPECT_TRUE(contains(result.out, "cannot read suppressions")) << result;
  EXPECT_TRUE(contains(result.out, "junkyard: double-free")) << result;
}

TEST(Trust, OnlyACommandInABuildTreeLooksThereAndOnlyAtOurFiles) {
  const std::string prepare = R"(mkdir -p usr/bin tools/junkyard src/api
      cp "$junkyard" usr/bin; cp "$junkyard" tools/junkyard
      cp "${junkyard%/tools/*}/src/api/libjunkyard.so.0" src/api
      preloads() { "$1/junkyard" run printenv LD_PRELOAD | grep -c "$PWD/src"; }
  )";
  EXPECT_EQ(script(prepare + "preloads tools/junkyard; preloads usr/bin").out, "1\n0\n");
  EXPECT_EQ(script(prepare + "chmod o+w src; preloads tools/junkyard").out, "0\n");
  if (getuid() != 0) GTEST_SKIP() << "only root can give a file away";
  for (const char* path : {"src", "src/api/libjunkyard.so.0"}) {
    EXPECT_EQ(script(prepare + "chown 65534 " + path + "; preloads tools/junkyard").out, "0\n");
  }
}

TEST(Trust, TheHelperIsNotReachedThroughAStrangersLinkOrDirectory) {
  if (getuid() != 0) GTEST_SKIP() << "only root can give a file away";
  const Result result = script(R"(cp "${junkyard%/tools/*}/src/api/libjunkyard.so.0" .
      lines() { LD_PRELOAD=$PWD/libjunkyard.so.0 "$subject" free-twice 2>&1 | grep -c '^junkyard: .*bug.c:'; }
      mkdir way; ln -s "$junkyard" way/on; ln -s way/../way/on junkyard; lines
      for path in junkyard way way/on; do chown -h 65534 $path; lines; chown -h 0 $path; done)");
  EXPECT_EQ(result.out, "1\n0\n0\n0\n") << result;
}

TEST(Trust, PipedSuppressionsStayPrivate) {
  const Result result = script(R"(TMPDIR=$PWD "$junkyard" run --suppressions <(echo leak:secret) \
      sh -c 'stat -c %a junkyard.*/suppressions')");
  EXPECT_EQ(result.out, "600\n") << result;
}

// Without the command beside it, the library writes a report that has no lines.
constexpr const char* kSaveReport = R"(cp "${junkyard%/tools/*}/src/api/libjunkyard.so.0" .
    LD_PRELOAD=$PWD/libjunkyard.so.0 "$subject" free-twice 2>saved >/dev/null
    "$junkyard" symbolize saved >expected; grep -c 'bug.c:' saved; grep -q 'bug.c:' expected || exit
)";

TEST(SavedReport, MayHaveAnyEncodingAndLineEnd) {
  const Result result = script(std::string(kSaveReport) + R"(
      for encoding in UTF-16 UTF-16BE UTF-32; do
        iconv -f UTF-8 -t $encoding saved | "$junkyard" symbolize | cmp - expected && echo same
      done
      tr '\n' '\r' <saved | "$junkyard" symbolize | cmp - <(tr '\n' '\r' <expected) && echo same)");
  EXPECT_EQ(result.out, "0\nsame\nsame\nsame\nsame\n") << result;
}

TEST(SavedReport, IsAnsweredBeforeTheInputEnds) {
  const Result result = script(std::string(kSaveReport) + R"(mkfifo seen
      { cat saved; echo after; read <seen; } | "$junkyard" symbolize |
          { sed '/^after$/Q' | cmp - expected && echo same; echo >seen; })");
  EXPECT_EQ(result.out, "0\nsame\n") << result;
}

}  // namespace
}  // namespace junkyard::test
