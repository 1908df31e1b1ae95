// Other projects can use this one, installed or as a subproject. All of it happens outside the
// checkout.
#include <gtest/gtest.h>

#include <csignal>

#include "support/process.h"

namespace junkyard::test {
namespace {

class Packaging : public testing::Test {
 protected:
  void SetUp() override {
    std::filesystem::copy(source_path("tests/project/consumer"), place_.path(),
                          std::filesystem::copy_options::recursive);
  }

  Result shell(const std::string& script) const {
    return run({.arguments = {"bash", "-euc", script},
                .environment = {"SOURCE=" + source_path(""), "BUILD=" + build_path("")},
                .preload = false,
                .directory = place_.path(),
                .seconds = 600});
  }

  // The consumer sets A through malloc_options, and frees a block twice.
  static void expect_caught(const Result& result) {
    EXPECT_EQ(result.signal, SIGABRT) << result;
    EXPECT_TRUE(contains(result.err, "consumer in free(): error: chunk is already free")) << result;
  }

 private:
  ScratchDirectory place_;
};

TEST_F(Packaging, Installs) {
  const Result installed = shell(R"sh(
    meson install -C "$BUILD" --no-rebuild --quiet --destdir "$PWD/stage"
    export PKG_CONFIG_SYSROOT_DIR=$PWD/stage
    export PKG_CONFIG_ALLOW_SYSTEM_CFLAGS=1 PKG_CONFIG_ALLOW_SYSTEM_LIBS=1
    export PKG_CONFIG_LIBDIR=$(dirname "$(find "$PWD/stage" -name junkyard.pc)")
    cc -g consumer.c -o consumer $(pkg-config --cflags --libs junkyard) \
      -Wl,-rpath,"$(dirname "$PKG_CONFIG_LIBDIR")"
    c++ -fsyntax-only -xc++ consumer.c $(pkg-config --cflags junkyard)
    objdump -p consumer | awk '$1 == "NEEDED" { print "needs", $2 }'
    find stage)sh");
  ASSERT_EQ(installed.status, 0) << installed;
  for (const std::string line :
       {"needs libjunkyard.so.0", "/libjunkyard.so", "/include/junkyard.h", "/bin/junkyard",
        "/man1/junkyard.1", "/man3/junkyard.3", "/man5/malloc.conf.5"}) {
    EXPECT_TRUE(contains(installed.out, line + "\n")) << line << installed;
  }
  const Result result = shell("exec ./consumer");
  expect_caught(result);
  EXPECT_TRUE(contains(result.err, "consumer.c:")) << "the installed command gives lines" << result;
}

TEST_F(Packaging, ChecksTheTestsOfACMakeProject) {
  const Result built = shell(R"sh(
    meson install -C "$BUILD" --no-rebuild --quiet --destdir "$PWD/moved here"
    package=$(dirname "$(find "$PWD/moved here" -name junkyard-config.cmake)")
    cmake -G Ninja -B build -DCMAKE_BUILD_TYPE=Debug -Djunkyard_DIR="$package"
    ninja -C build)sh");
  ASSERT_EQ(built.status, 0) << built;
  expect_caught(shell("exec build/consumer"));

  const Result tested = shell("cd build; ctest --output-on-failure");
  EXPECT_TRUE(contains(tested.out, "6 tests failed out of 10\n")) << tested;
  for (const std::string name :
       {"Cases.Overflows", "by_target", "by_old_signature", "by_script", "by_output", "nested"}) {
    EXPECT_TRUE(contains(tested.out, " - " + name + " (Failed)")) << name << tested;
  }
  EXPECT_EQ(occurrences(tested.out, "junkyard: overflow: "), 6U) << tested;
  const Result below = shell("cd build/checked/nested; ctest");
  EXPECT_TRUE(contains(below.out, "1 tests failed out of 1\n")) << below;
}

TEST_F(Packaging, ConfiguresWithoutTestsOrTheirDependencies) {
  const Result result = shell(R"sh(
    meson setup plain "$SOURCE" -Dtests=disabled
    meson introspect plain --tests
    meson introspect plain --targets)sh");
  ASSERT_EQ(result.status, 0) << result;
  EXPECT_TRUE(contains(result.out, "\n[]\n") && contains(result.out, "libjunkyard.so")) << result;
  EXPECT_FALSE(contains(result.out, "gtest_main found") || contains(result.out, "-tests"))
      << result;
}

TEST_F(Packaging, WorksAsASubprojectFromGit) {
  const Result built = shell(R"sh(
    unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE
    export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
    git init -q -b main origin
    cp -r "$SOURCE"/{include,man,src,tests,tools,meson.build,meson_options.txt} origin
    git -C origin add .
    git -C origin -c user.name=tester -c user.email=tester@example.org commit -qm snapshot
    mkdir subprojects
    printf '[wrap-git]\nurl = file://%s\nrevision = main\n' "$PWD/origin" >subprojects/junkyard.wrap
    meson setup build --force-fallback-for=junkyard
    ninja -C build consumer)sh");
  ASSERT_EQ(built.status, 0) << built;
  expect_caught(shell("exec build/consumer"));
}

}  // namespace
}  // namespace junkyard::test
