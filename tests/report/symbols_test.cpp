#include "scene.h"

namespace junkyard::test {
namespace {

// A copy of the library, away from the command that it would run.
class Symbols : public testing::Test {
 protected:
  Symbols() {
    std::filesystem::copy_file(library_path(), scratch / "libjunkyard.so");
    std::filesystem::copy_file(scenes_path(), scratch / "scenes");
  }

  Result play_apart(const std::string& scene = "unnoticed") const {
    return run({.arguments = {"./scenes", scene, "started"},
                .environment = {"LD_PRELOAD=./libjunkyard.so"},
                .preload = false,
                .directory = scratch.path()});
  }
  void shell(const std::string& script) const {
    const Result result =
        run({.arguments = {"sh", "-ec", script}, .preload = false, .directory = scratch.path()});
    ASSERT_EQ(result.status, 0) << result;
  }
  static Result symbolize(const std::string& report, std::vector<std::string> arguments = {}) {
    arguments.insert(arguments.begin(), {command_path(), "symbolize"});
    return run({.arguments = arguments, .preload = false, .input = report});
  }
  static bool has_lines(const std::string& report) {
    return contains(report, line_of("second") + "\n") && contains(report, line_of("make") + "\n");
  }

  ScratchDirectory scratch;
};

TEST_F(Symbols, CppNamesInlinedFramesAndTheUsersOwnLine) {
  const Result result = run({{build_path("tests/report/shapes")}});
  const auto inlined = lines_with(result.err, "(shapes::Polygon::reserve(unsigned long))[0x");
  const auto outer = lines_with(result.err, "(shapes::build(shapes::Polygon&, unsigned long)+0x");
  ASSERT_EQ(inlined.size() + outer.size(), 2U) << result;
  EXPECT_TRUE(inlined[0].ends_with(line_of("reserve", "shapes.cpp") + " (inlined)")) << result;
  EXPECT_TRUE(outer[0].ends_with(line_of("build", "shapes.cpp"))) << result;
  EXPECT_TRUE(contains(result.err, "std::vector<int"));
  EXPECT_FALSE(contains(lines_with(result.err).back(), "std::")) << result;
}

TEST_F(Symbols, AFunctionThatEndsInATailCallIsNamed) {
  const Result result = play("twice");
  const auto jumps = lines_with(result.err, "(tail call)");
  ASSERT_EQ(jumps.size(), 1U) << result;
  EXPECT_TRUE(contains(jumps[0], "(drop)[0x") && contains(jumps[0], line_of("drop"))) << result;
}

TEST_F(Symbols, AFailingHelperLeavesFunctionNames) {
  for (const char* script : {"", "exit 1", "kill -KILL $$", "exec yes", "echo nonsense",
                             R"(printf 'junkyard symbols 2\0000\000\0009\000half')"}) {
    if (script[0] != '\0') {
      write_file(scratch / "junkyard", std::string("#!/bin/sh\n") + script);
      shell("chmod +x junkyard");
    }
    const Result result = play_apart();
    EXPECT_EQ(result.status, 0) << script << result;
    EXPECT_TRUE(contains(result.err, "./scenes(make+0x")) << script << result;
    EXPECT_TRUE(contains(result.err, "./scenes(drop)[0x")) << script << result;
    EXPECT_TRUE(result.err.ends_with("block, in twice\n")) << script << result;
  }
}

TEST_F(Symbols, ExitWaitsForAReportUnderWay) {
  write_file(scratch / "junkyard", "#!/bin/sh\n: >started; sleep 0.2");
  shell("chmod +x junkyard");
  const Result result = play_apart("exit");
  EXPECT_TRUE(result.err.ends_with("block, in twice\n")) << result;
}

TEST_F(Symbols, SeparateDebugFileIsUsedOnlyIfItMatches) {
  std::filesystem::create_symlink(command_path(), scratch / "junkyard");
  shell(
      "mkdir .debug; objcopy --only-keep-debug scenes .debug/scenes.debug;"
      "objcopy --strip-all --add-gnu-debuglink=.debug/scenes.debug scenes");
  EXPECT_TRUE(has_lines(play_apart().err));

  shell("cp " + build_path("tests/report/shapes") + " .debug/scenes.debug");
  const Result result = play_apart();
  EXPECT_TRUE(contains(result.err, "block, in scenes+0x")) << result;
}

TEST_F(Symbols, WithoutABuildIdTheChecksumDecides) {
  std::filesystem::create_symlink(command_path(), scratch / "junkyard");
  shell(
      "objcopy -R .note.gnu.build-id scenes; objcopy --only-keep-debug scenes scenes.debug;"
      "objcopy --strip-all --add-gnu-debuglink=scenes.debug scenes");
  EXPECT_TRUE(has_lines(play_apart().err));
  shell("echo >> scenes.debug");
  EXPECT_FALSE(contains(play_apart().err, "scenes.c"));
}

TEST_F(Symbols, SavedReportGetsItsLines) {
  const std::string saved = "before\r\n" + play_apart().err + "after";
  ASSERT_FALSE(contains(saved, "scenes.c"));
  const Result result = symbolize(saved);
  EXPECT_TRUE(has_lines(result.out)) << result;
  EXPECT_TRUE(contains(result.out, line_of("drop") + " (tail call)\n")) << result;
  EXPECT_EQ(lines_with(result.out, "(tail call)").size(), 1U);
  EXPECT_TRUE(result.out.starts_with("before\r\n") && result.out.ends_with("\nafter"));
  EXPECT_EQ(symbolize(result.out).out, result.out);
}

TEST_F(Symbols, SavedReportMayHaveGoneThroughALog) {
  std::string logged;
  for (const std::string& line : lines_with(play_apart().err)) {
    logged += "12:00:01 job(7): " + line + "\r\n";
  }
  const Result result = symbolize(logged);
  EXPECT_TRUE(contains(result.out, line_of("second") + "\r\n")) << result;
  EXPECT_EQ(lines_with(result.out, "12:00:01 job(7): "), lines_with(result.out));
}

TEST_F(Symbols, SavedReportOfAStrippedAndRebuiltProgram) {
  shell("strip scenes");
  const std::string saved = play_apart().err;
  shell("cp " + build_path("tests/report/shapes") + " scenes");
  const Result refused = symbolize(saved);
  EXPECT_FALSE(contains(refused.out, "shapes.cpp")) << refused;
  EXPECT_TRUE(contains(refused.err, "has been rebuilt")) << refused;

  const Result found = symbolize(saved, {"--directory", build_path("tests/report")});
  EXPECT_TRUE(has_lines(found.out)) << found;
  EXPECT_EQ(found.err, "");
}

TEST_F(Symbols, MissingReportIsAnError) {
  const Result result = symbolize("", {scratch / "none"});
  EXPECT_EQ(result.status, 2);
  EXPECT_TRUE(contains(result.err, "none: No such file or directory")) << result;
}

}  // namespace
}  // namespace junkyard::test
