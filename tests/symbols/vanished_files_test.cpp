// A program's file may be gone, or be another, by the time that its lines are looked up.
#include "workshop.h"

namespace junkyard::test {
namespace {

class VanishedFiles : public Workshop {
 protected:
  void SetUp() override { prepare("build -o original; build -O0 -o other"); }

  void expect_lines_either_way(const std::string& command) const {
    EXPECT_TRUE(has_lines(shell("cp original twice; preloaded " + command))) << command;
    EXPECT_TRUE(has_lines(shell("cp original twice; checked " + command))) << command;
  }
};

TEST_F(VanishedFiles, Deleted) {
  expect_lines_either_way("./twice 'rm twice'");
}

TEST_F(VanishedFiles, Rebuilt) {
  expect_lines_either_way("./twice 'rm twice; cp other twice'");
}

TEST_F(VanishedFiles, DeletedOrOverwrittenJustAfterItEnded) {
  expect_lines_either_way("sh -c './twice; rm twice'");
  expect_lines_either_way("sh -c './twice; cp other twice'");
}

TEST_F(VanishedFiles, RebuiltWithoutABuildId) {
  prepare("build -Wl,--build-id=none -o twice; build -Wl,--build-id=none -O0 -o other");
  EXPECT_TRUE(has_lines(shell("preloaded ./twice 'mv other twice'")));
}

TEST_F(VanishedFiles, ADeletedLibrary) {
  if (shell("for link in /proc/$$/map_files/*; do : <$link; done").status != 0) {
    GTEST_SKIP() << "only a privileged process can open a deleted library";
  }
  prepare("build -shared -fPIC -o plugin; cp plugin libtwice.so; cc $PWD/libtwice.so -o original");
  expect_lines_either_way("sh -c 'cp plugin libtwice.so; ./twice \"rm libtwice.so\"'");
}

TEST_F(VanishedFiles, OnlyInTheChildsMounts) {
  if (shell("mkdir inside; unshare -m mount -t tmpfs none inside").status != 0) {
    GTEST_SKIP() << "a private mount namespace is not allowed here";
  }
  expect_lines_either_way(
      "unshare -m sh -c 'mount -t tmpfs none inside; cp twice inside; inside/twice'");
}

TEST_F(VanishedFiles, AFileSizeLimitCostsOnlyTheLines) {
  const Result result = shell(
      "truncate -s 8M original; checked bash -c 'ulimit -f 4096; ./original \"rm original\"; echo "
      "$?'");
  EXPECT_EQ(result.out, "0\n") << result;
  EXPECT_TRUE(contains(result.err, "block, in main\n")) << result;
  EXPECT_TRUE(contains(result.err, "original: it has been deleted")) << result;
}

}  // namespace
}  // namespace junkyard::test
