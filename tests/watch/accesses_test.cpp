// Under W a bad load or store is reported at its instruction, and a correct program is unchanged.
#include <gtest/gtest.h>

#include <csignal>

#include "bugs/expectation.h"
#include "watch/watched.h"

namespace junkyard::test {
namespace {

TEST(Tripwires, AreExactForEveryFormOfAccess) {
  const Result result =
      run_watched({watch_path("every_access"), "77", "96", "5001", "2000000"}, {"MALLOC_CHECK_=2"});
  EXPECT_TRUE(result.status == 0 && result.out.empty()) << result;
}

TEST(Tripwires, ReportOnceAndLetTheProgramGoOn) {
  const std::pair<std::string, std::string> bugs[] = {
      {"read_after", "overflow"},       {"write_after", "overflow"},
      {"read_before", "underflow"},     {"write_before_kept", "underflow"},
      {"read_freed", "use-after-free"}, {"write_freed_thread", "use-after-free"}};
  for (const auto& [program, kind] : bugs) {
    for (const size_t size : {1, 13, 600, 4096, 70001, 4 << 20}) {
      SCOPED_TRACE(program + " " + std::to_string(size));
      const Result result = run_bug(program, {size}, {"MALLOC_OPTIONS=W"});
      const std::string first_line =
          program.starts_with("read") ? "in load(): warning: read" : "in store(): warning: write";
      expect_report(result, {first_line, kind, "misbehave", "make_block",
                             kind == "use-after-free" ? "drop_block" : ""});
      EXPECT_EQ(findings_in(result), 1U) << result;
    }
  }
}

TEST(Tripwires, NameEachBadAccessAmongThoseThatShareATest) {
  const Result result = run_watched({watch_path("fields")});
  EXPECT_EQ(findings_in(result), 2U) << result;
  const size_t store = result.err.find("in store(): ");
  EXPECT_LT(result.err.find("in misbehave (fields.c:6)"), store) << result;
  EXPECT_TRUE(store != std::string::npos &&
              contains(result.err.substr(store), "in misbehave (fields.c:7)"))
      << result;
}

TEST(Tripwires, WorkWithTheOtherFlags) {
  for (const std::string setting :
       {"MALLOC_PERTURB_=165", "MALLOC_PERTURB_=8", "MALLOC_OPTIONS=WZ", "MALLOC_OPTIONS=sW",
        "MALLOC_OPTIONS=WG", "JUNKYARD_OPTIONS=quarantine=0"}) {
    const Result result = run_watched({build_path("tests/bugs/read_before")}, {setting});
    EXPECT_TRUE(contains(result.err, "underflow: read of 1 byte: ") && result.status == 0)
        << setting << result;
  }
  EXPECT_EQ(run_bug("read_freed", {}, {"MALLOC_OPTIONS=WA"}).signal, SIGABRT);
}

TEST(Tripwires, CanBeSuppressed) {
  const ScratchDirectory directory;
  write_file(directory / "known", "overflow:^misbehave$\n");
  const Result result =
      run_bug("write_after", {},
              {"MALLOC_OPTIONS=WA", "JUNKYARD_OPTIONS=suppressions=" + directory / "known"});
  EXPECT_TRUE(result.status == 0 && result.err.empty()) << result;
}

TEST(Tripwires, LetOneRunNameEveryBugProgramsGuiltyLine) {
  int programs = 0;
  for (const auto& source :
       std::filesystem::directory_iterator(source_path("tests/bugs/programs"))) {
    const std::string name = source.path().stem();
    const bool ends_in_bug = contains(read_file(source), " misbehave(");
    // The last two need flags or limits before they misbehave.
    if (!ends_in_bug || name == "bug" || name == "read_uninitialised" || name == "out_of_memory" ||
        name == "no_address_space")
      continue;
    const Result result =
        run_plainly({command_path(), "run", "--leaks", "--", build_path("tests/bugs/" + name)});
    EXPECT_EQ(result.status, 1) << name << result;
    EXPECT_TRUE(contains(result.err, " misbehave (" + source.path().filename().string() + ":") ||
                contains(result.err, "(misbehave"))
        << name << result;
    EXPECT_FALSE(contains(result.err, "after the fact")) << name << result;
    ++programs;
  }
  EXPECT_GT(programs, 30);
}

class CorrectPrograms : public testing::TestWithParam<std::string> {};

TEST_P(CorrectPrograms, BehaveAsTheyDoUnwatched) {
  const Result reference = run_plainly({watch_path("correct"), GetParam()});
  const Result result = run_watched({watch_path("correct"), GetParam()});
  ASSERT_TRUE(reference.status == 0 && !reference.out.empty()) << reference;
  EXPECT_TRUE(result.status == 0 && result.out == reference.out) << result << reference;
  const std::string notice =
      "junkyard: not watching " + watch_path("correct") + ": the program changes its code\n";
  EXPECT_EQ(result.err, GetParam() == "hooked" ? notice : "");
}

INSTANTIATE_TEST_SUITE_P(, CorrectPrograms,
                         testing::Values("hand_written", "known_faults", "write_barrier",
                                         "profiled", "hooked", "preempted", "small_stack"),
                         [](const auto& row) { return row.param; });

TEST(Tripwires, KeepEveryRegisterAcrossAReportOnASmallStack) {
  const Result result = run_watched({watch_path("correct"), "small_stack"}, {"PLANT_BUG=1"});
  EXPECT_EQ(result.out, run_plainly({watch_path("correct"), "small_stack"}).out);
  EXPECT_TRUE(contains(result.err, "freed 512-byte block, in keep_everything")) << result;
}

TEST(Tripwires, SpareCodeThatTheProgramReads) {
  for (const std::string program : {"checksum-O0", "checksum-O2"}) {
    EXPECT_EQ(run_watched({watch_path(program)}).out, run_plainly({watch_path(program)}).out)
        << program;
  }
}

}  // namespace
}  // namespace junkyard::test
