// Stacks that the library's own unwinder cannot finish.
#include "workshop.h"

namespace junkyard::test {
namespace {

class WholeStacks : public Workshop {
 protected:
  void build(const std::string& flags) const {
    prepare("cc -w -O2 -g -fno-builtin -fomit-frame-pointer " + flags +
            " $PROGRAMS/untabled.c -o untabled");
  }
  void build_with_only_debug_frame(const std::string& flags = "") const {
    build("-fno-asynchronous-unwind-tables -fno-unwind-tables " + flags);
  }

  // The functions of the first backtrace, with a space after each.
  static std::string callers(const Result& result) {
    std::string names;
    const std::string& text = result.err;
    const size_t start = text.find('\n', text.find("Backtrace:"));
    const size_t end = text.find("\n=====", start);
    for (size_t at = start; (at = text.find("untabled(", at)) < end;) {
      at = text.find('(', at) + 1;
      const std::string name = text.substr(at, text.find_first_of("+)", at) - at);
      if (name != "_start") names += name + " ";
    }
    return names;
  }

  static constexpr const char* kUsualCallers = "innermost middle first_caller main ";
};

TEST_F(WholeStacks, ComeFromDebugFrame) {
  build_with_only_debug_frame();
  for (const char* line : {"preloaded ./untabled", "checked ./untabled",
                           "preloaded ./untabled crash", "checked ./untabled crash"}) {
    const Result result = shell(line);
    EXPECT_EQ(callers(result), kUsualCallers) << line << result;
  }
}

TEST_F(WholeStacks, ComeFromACompressedSeparateDebugFile) {
  build_with_only_debug_frame("-no-pie");
  const Result result = shell(R"(
      objcopy --only-keep-debug --compress-debug-sections=zlib untabled untabled.debug
      objcopy --strip-all --add-gnu-debuglink=untabled.debug untabled
      preloaded ./untabled)");
  EXPECT_EQ(callers(result), kUsualCallers) << result;
}

TEST_F(WholeStacks, PassThroughASignalHandler) {
  build_with_only_debug_frame();
  const Result result = shell("preloaded ./untabled signal");
  EXPECT_EQ(callers(result), "innermost middle first_caller handler main ") << result;
}

TEST_F(WholeStacks, PassThroughGeneratedCodeWithFramePointers) {
  build("");
  const Result result = shell("checked ./untabled generated");
  EXPECT_EQ(callers(result), "innermost middle first_caller through_generated_code main ")
      << result;
}

TEST_F(WholeStacks, GainNoFramesFromARegisterThatIsNoFramePointer) {
  build_with_only_debug_frame("-g0");
  const Result result = shell("preloaded ./untabled");
  EXPECT_EQ(callers(result), "innermost ") << result;
}

TEST_F(WholeStacks, KeepToTheNumberOfFrames) {
  build_with_only_debug_frame();
  const Result result = shell("JUNKYARD_OPTIONS=frames=2 preloaded ./untabled");
  EXPECT_EQ(callers(result), "innermost middle ") << result;
}

TEST_F(WholeStacks, TellBugsApartAndCountTheirRepeats) {
  build_with_only_debug_frame();
  const Result both = shell("preloaded ./untabled loop");
  EXPECT_EQ(occurrences(both.err, "Backtrace:"), 2U) << both;
  EXPECT_TRUE(contains(both.err, "3998 repeats")) << both;

  const Result one = shell(R"(
      echo double-free:first_caller > rules
      JUNKYARD_OPTIONS=suppressions=rules preloaded ./untabled loop)");
  EXPECT_EQ(callers(one), "innermost middle second_caller main ") << one;
}

TEST_F(WholeStacks, LeaveNoCopyInTheRecords) {
  build_with_only_debug_frame();
  const Result result = shell("JUNKYARD_OPTIONS=json=out preloaded ./untabled; cat out/*");
  EXPECT_TRUE(contains(result.out, "first_caller")) << result;
  for (const char* spelling : {"on-the-stack", "6f6e2d7468652d"}) {
    EXPECT_FALSE(contains(result.out, spelling)) << result;
  }
}

TEST_F(WholeStacks, AreNotSoughtInAProcessWithSecrets) {
  build_with_only_debug_frame();
  const Result result = shell("preloaded ./untabled secret");
  EXPECT_EQ(callers(result), "innermost ") << result;
}

}  // namespace
}  // namespace junkyard::test
