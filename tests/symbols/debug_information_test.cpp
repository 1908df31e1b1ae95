// The forms that debug information takes, and the places where it is kept.
#include <elfutils/version.h>

#include "workshop.h"

namespace junkyard::test {
namespace {

class DebugInformation : public Workshop {
 protected:
  void split_off_debug_file() const {
    prepare("build -o twice; objcopy --only-keep-debug twice symbols; strip twice");
  }
  bool pack_with_zstd() const {
    return shell("build -o twice; objcopy --compress-debug-sections=zstd twice").status == 0;
  }
};

TEST_F(DebugInformation, MiniDebugInfoGivesNames) {
  split_off_debug_file();
  prepare(R"sh(
    objcopy -S -K local_make -K main symbols mini; xz mini
    objcopy --add-section .gnu_debugdata=mini.xz twice)sh");
  for (const char* script : {"preloaded ./twice", "checked ./twice"}) {
    const Result result = shell(script);
    EXPECT_TRUE(contains(result.err, "(local_make+0x") && contains(result.err, "block, in main\n"))
        << result;
  }
}

TEST_F(DebugInformation, ZstdSectionsAreRead) {
  if (!pack_with_zstd()) GTEST_SKIP() << "objcopy is older than 2.40, and cannot write zstd";
  EXPECT_TRUE(has_lines(shell("preloaded ./twice")));
  prepare(R"sh(
    objcopy --only-keep-debug --compress-debug-sections=zstd twice twice.debug
    objcopy --strip-all --add-gnu-debuglink=twice.debug twice)sh");
  EXPECT_TRUE(has_lines(shell("checked ./twice")));
}

TEST_F(DebugInformation, DamagedZstdSectionsAreExplained) {
  if (!pack_with_zstd()) GTEST_SKIP() << "objcopy is older than 2.40, and cannot write zstd";
  prepare(R"sh(perl -0777 -pi -e 's/\x28\xb5\x2f\xfd/oops/g' twice)sh");
  const Result result = shell("preloaded ./twice");
  EXPECT_TRUE(contains(result.err, "(local_make+0x")) << result;
  EXPECT_EQ(occurrences(result.err, "twice: its debug sections are compressed with zstd"), 1U)
      << result;
}

TEST_F(DebugInformation, SplitDwarfIsReadOrExplained) {
  prepare("build -gdwarf-4 -gsplit-dwarf -c -o twice.o; cc twice.o -o twice");
  EXPECT_TRUE(has_lines(shell("checked ./twice")));

  const Result lost = shell("mv twice.dwo away; checked ./twice");
  EXPECT_TRUE(contains(lost.err, ".dwo or .dwp file is missing")) << lost;

  if (!on_path("dwp")) GTEST_SKIP() << "dwp is not installed";
  const Result packed =
      shell("mv away twice.dwo; dwp -e twice -o twice.dwp; rm twice.dwo; checked ./twice");
  if (_ELFUTILS_PREREQ(0, 191)) {
    EXPECT_TRUE(has_lines(packed));
  } else {
    EXPECT_TRUE(contains(packed.err, "only libdw 0.191 or later reads its .dwp file")) << packed;
  }
}

TEST_F(DebugInformation, DebuginfodsCacheIsUsed) {
  split_off_debug_file();
  prepare("preloaded ./twice 2>saved; ! grep twice.c saved");
  prepare("install -D symbols cache/$(id_of twice)/debuginfo");
  EXPECT_TRUE(has_lines(shell("DEBUGINFOD_CACHE_PATH=$PWD/cache checked ./twice")));
  EXPECT_TRUE(has_lines(shell("$JUNKYARD symbolize -d cache saved")));

  prepare("mkdir -p .cache; mv cache .cache/debuginfod_client");
  EXPECT_TRUE(has_lines(shell("preloaded ./twice")));
  const Result gone = shell("rm twice; $JUNKYARD symbolize saved");
  EXPECT_TRUE(has_lines(gone));
  EXPECT_EQ(gone.err, "");
}

TEST_F(DebugInformation, AnotherBuildInTheCacheIsIgnored) {
  split_off_debug_file();
  prepare("build -O0 -o other; install -D other .cache/debuginfod_client/$(id_of twice)/debuginfo");
  const Result result = shell("checked ./twice");
  EXPECT_TRUE(contains(result.err, "block, in twice+0x")) << result;
}

TEST_F(DebugInformation, TheFileThatDwzSharesIsFoundInTheCache) {
  if (!on_path("dwz")) GTEST_SKIP() << "dwz is not installed";
  prepare(R"sh(
    build -o twice; cp twice twin; dwz -m shared -M /nowhere/shared twice twin
    install -D shared .cache/debuginfod_client/$(id_of shared)/debuginfo; rm shared)sh");
  const Result result = shell("checked ./twice");
  EXPECT_TRUE(has_lines(result));
  EXPECT_TRUE(contains(result.err, "(inlined_make)")) << result;
}

TEST_F(DebugInformation, ServersAreAskedOnlyOnRequest) {
  split_off_debug_file();
  const std::string served = R"sh(python3 "$PROGRAMS/serve.py" "$JUNKYARD" run -- )sh";
  const Result refused = shell("JUNKYARD_DEBUGINFOD=1 " + served + "./twice");
  EXPECT_TRUE(contains(refused.err, "no server in DEBUGINFOD_URLS supplied")) << refused;

  prepare("rm -rf .cache; install -D symbols server/buildid/$(id_of twice)/debuginfo");
  const Result unasked = shell(served + "./twice");
  EXPECT_TRUE(contains(unasked.err, "block, in twice+0x")) << unasked;
  EXPECT_EQ(unasked.out, "");

  const Result asked = shell("JUNKYARD_DEBUGINFOD=1 " + served + "./twice");
  EXPECT_TRUE(has_lines(asked));
  EXPECT_TRUE(contains(asked.out, "asked for /buildid/")) << asked;
  EXPECT_TRUE(has_lines(shell("preloaded ./twice"))) << "the download stays in the cache";
}

}  // namespace
}  // namespace junkyard::test
