// `junkyard trace`.
#include <gtest/gtest.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "junkyard/trace/trace_reader.h"
#include "support/process.h"

namespace junkyard::test {
namespace {

// The sample's program makes three blocks of 100 bytes and one of 1000, grows that to 50000, fails
// to grow it further and frees it, frees the first block twice, and makes one of 7 bytes.
class Reading : public testing::Test {
 protected:
  Result show(const std::string& bytes, std::vector<std::string> arguments = {}) const {
    write_file(file, bytes);
    arguments.insert(arguments.begin(), {command_path(), "trace", file});
    return run({.arguments = arguments, .preload = false});
  }

  // The sample's header, then a block that grows by a byte each microsecond, but for one spike.
  std::string long_trace() const {
    std::string bytes = sample.substr(0, sizeof(trace::FileHeader));
    for (uint64_t step = 1; step <= 200'000; ++step) {
      const std::pair record{
          trace::RecordHead{trace::RecordType::kOperation, sizeof(trace::OperationBody)},
          trace::OperationBody{16, step == 150'001 ? 999'999 : step, 16, step * 1000, 1, 0}};
      bytes.append(reinterpret_cast<const char*>(&record), sizeof record);
    }
    return bytes;
  }

  const ScratchDirectory scratch;
  const std::string file = scratch / "trace";
  const std::string sample = read_file(source_path("tests/samples/version-1.trace"));
};

TEST_F(Reading, ListsTheSampleOfVersionOne) {
  const Result result = show(sample);
  EXPECT_EQ(result.out, read_file(source_path("tests/samples/version-1.trace.txt")));
  EXPECT_EQ(result.err, "");
  EXPECT_EQ(result.status, 0);
}

TEST_F(Reading, SummarizesPeakAndSites) {
  const Result result = show(sample, {"--summary", "--top", "2"});
  for (const char* part :
       {"operations:  10 in", "allocated:   51307 bytes in 6 blocks\n",
        "released:    4, of which 1 not live in this trace\n", "failed:      1\n",
        "peak:        50300 bytes in 4 blocks, at 0.000025 s\n",
        "at the end:  207 bytes in 3 blocks\n"}) {
    EXPECT_TRUE(contains(result.out, part)) << part << " is not in\n" << result;
  }
  EXPECT_TRUE(contains(result.out,
                       "at the peak:\n       bytes    blocks  site\n"
                       "       50000         1  9754ba481065bf07  demo+0x1196 < demo+0x1202\n"
                       "         300         3  b413def16d1deb17  demo+0x1171 < demo+0x11ce\n\n"))
      << result;
}

TEST_F(Reading, FollowsAnAddressInsideABlock) {
  const Result grown = show(sample, {"--address", "0x7e8ee1a08410"});
  EXPECT_TRUE(contains(grown.out, "malloc(1000) = 0x7e8ee1a08400")) << grown;
  EXPECT_TRUE(contains(grown.out, "realloc(0x7e8ee1a08400, 50000)")) << grown;
  EXPECT_EQ(std::ranges::count(grown.out, '\n'), 1 + 2 * 3) << grown;
  const Result freed_twice = show(sample, {"--address", "7E8EE1A00080"});
  EXPECT_EQ(std::ranges::count(freed_twice.out, '\n'), 1 + 3 * 3) << freed_twice;
  EXPECT_EQ(show(sample, {"--address", "0x7e8ee1a000e4"}).status, 1);
  EXPECT_TRUE(contains(show(sample, {"--address", "main"}).err, "hexadecimal"));
}

TEST_F(Reading, TheTimelineIsThinnedButKeepsThePeak) {
  ASSERT_EQ(show(long_trace(), {"--perfetto", scratch / "json"}).status, 0);
  const auto events = nlohmann::json::parse(read_file(scratch / "json")).at("traceEvents");
  EXPECT_LT(events.size(), 40'000U);
  std::vector<uint64_t> heights;
  for (const auto& event : events) {
    if (event.at("ph") == "C") heights.push_back(event.at("args").at("bytes"));
  }
  EXPECT_EQ(std::ranges::max(heights), 999'999U);
  EXPECT_EQ(heights.back(), 200'000U);
  EXPECT_EQ(show(sample, {"--perfetto", file}).status, 2);
  EXPECT_EQ(read_file(file), sample);
}

TEST_F(Reading, ShowsProgressOnlyOnATerminal) {
  EXPECT_FALSE(contains(show(long_trace(), {"--summary"}).err, "%"));
  if (!on_path("script")) GTEST_SKIP() << "needs script(1)";
  const Result result =
      run({.arguments = {"script", "-qc", R"("$JUNKYARD" trace trace --summary)", "/dev/null"},
           .environment = {"JUNKYARD=" + command_path(), "SHELL=/bin/sh"},
           .preload = false,
           .directory = scratch.path()});
  EXPECT_TRUE(contains(result.out, "] 50%") && contains(result.out, "  \rprocess:")) << result;
}

TEST_F(Reading, AFileCutAnywhereYieldsItsCompleteRecordsAndSaysSo) {
  size_t before = 0;
  for (size_t size = sizeof(trace::FileHeader); size < sample.size(); ++size) {
    std::istringstream input(sample.substr(0, size));
    command::TraceReader reader(input);
    size_t count = 0;
    while (reader.next()) ++count;
    ASSERT_TRUE(count == before || count == before + 1) << size;
    ASSERT_TRUE(contains(reader.shortfall(), "cut off") && !reader.damaged()) << size;
    before = count;
  }
  EXPECT_EQ(before, 11U);
  const Result result = show(sample.substr(0, sample.size() - 20));
  EXPECT_EQ(result.status, 0);
  EXPECT_TRUE(contains(result.out, "free(") && contains(result.err, "cut off")) << result;
}

TEST_F(Reading, RefusesOtherFilesByName) {
  const auto changed = [&](size_t offset, char byte) {
    return std::string(sample).replace(offset, 1, 1, byte);
  };
  for (const auto& [bytes, message] : std::vector<std::pair<std::string, std::string>>{
           {"", "the file is empty"},
           {"\177ELF", "not a junkyard trace"},
           {"= Start\n", "mtrace script"},
           {sample.substr(0, 18), "cut off inside its header"},
           {changed(16, 2), "format version 2"},
           {changed(24 + 48, 99), "damaged at byte 72"}}) {
    const Result result = show(bytes);
    EXPECT_EQ(result.status, 2) << result;
    EXPECT_TRUE(result.err.starts_with("junkyard: " + file + ": ") && contains(result.err, message))
        << result;
  }
}

}  // namespace
}  // namespace junkyard::test
