#include "junkyard/records/records.h"
#include "junkyard/records/suppression_file.h"
#include "scene.h"

namespace junkyard::test {
namespace {

command::Records sample_records() {
  return command::read_records(source_path("tests/samples/records-v1"));
}

TEST(Records, SampleOfVersionOneReadsAndPrints) {
  const command::Records records = sample_records();
  EXPECT_EQ(records.unreadable, std::vector<std::string>{});
  std::string text;
  for (const command::Finding& finding : records.findings) text += command::to_text(finding);
  EXPECT_EQ(text, read_file(source_path("tests/samples/records-v1/reports.txt")));

  ASSERT_EQ(records.findings.size(), 3U);
  EXPECT_EQ(records.findings[0].count, 3U);
  ASSERT_EQ(records.in_effect.size(), 1U);
  EXPECT_EQ(records.in_effect[0].program, "./demo");
  ASSERT_EQ(records.not_in_effect.size(), 1U);
  EXPECT_EQ(records.not_in_effect[0].reason, "it has its own malloc");
  EXPECT_TRUE(records.launches.contains({"/bin/sh", false}));
  ASSERT_EQ(records.sites.size(), 1U);
  EXPECT_EQ(records.sites[0].id, records.findings[1].site);
  ASSERT_EQ(records.problems.size(), 1U);
  EXPECT_FALSE(records.problems[0].fatal);
}

TEST(Records, FindingsAreWrittenAsInTheSample) {
  const std::string sample = read_file(source_path("tests/samples/records-v1/4242-1000.jsonl"));
  for (const command::Finding& finding : sample_records().findings) {
    const std::string record = command::to_json_text(finding);
    EXPECT_TRUE(contains(sample, record.substr(record.find("\"kind\"")) + "\n")) << record;
  }
}

TEST(Records, SampleSuppressionsApply) {
  const command::Suppressions rules(source_path("tests/samples/suppressions.txt"));
  std::vector<bool> matched;
  for (const command::Finding& finding : sample_records().findings) {
    matched.push_back(rules.matches(finding));
  }
  EXPECT_EQ(matched, (std::vector<bool>{false, true, true}));
  EXPECT_THROW(command::Suppressions(source_path("tests/samples/none")), std::runtime_error);
  EXPECT_THROW(command::Suppressions(source_path("meson.build")), std::runtime_error);
}

TEST(Records, BadLinesAreNamedAndSkipped) {
  const ScratchDirectory scratch;
  write_file(scratch / "1-0.jsonl", R"({"version":2,"type":"start"}
{"version":1,"type":"finding","kind":"leak","block":7}
{"version":1,"type":"from the future"}
{"version":1,"type":"start","pid":1,"extra":[]}
{"version":1,"type":"fin)");
  const command::Records records = command::read_records(scratch.path());
  EXPECT_EQ(records.in_effect.size(), 1U);
  EXPECT_TRUE(records.findings.empty());
  ASSERT_EQ(records.unreadable.size(), 3U);
  EXPECT_TRUE(contains(records.unreadable[0], "1-0.jsonl:1: the record has version 2"));
  EXPECT_TRUE(contains(records.unreadable[2], "1-0.jsonl:5: the record is cut short"));
  EXPECT_THROW(command::read_records(scratch / "none"), std::runtime_error);
}

TEST(Records, OddBytesSurviveAndRunsFoldTogether) {
  const ScratchDirectory scratch;
  const std::string program = scratch / "a \"b\"\n\x1b[31m\xff\\x41 \xc3\xa9";
  std::filesystem::copy_file(scenes_path(), program);
  for (const char* scene : {"repeat", "repeat", "twice"}) {
    run({{program, scene}, {"JUNKYARD_OPTIONS=log=/dev/null,json=" + scratch / "out"}});
  }
  command::Records records = command::read_records(scratch / "out");
  EXPECT_EQ(records.unreadable, std::vector<std::string>{});
  ASSERT_EQ(records.findings.size(), 3U);
  command::Symbolizer symbolizer;
  for (command::Finding& finding : records.findings) command::symbolize(finding, symbolizer);

  EXPECT_EQ(records.findings[0].process.program, program);
  EXPECT_EQ(records.findings[0].count, 100000U);
  EXPECT_EQ(identity(records.findings[0]), identity(records.findings[1]));
  EXPECT_NE(identity(records.findings[0]), identity(records.findings[2]));
  const std::string text = command::to_text(records.findings[2]);
  EXPECT_TRUE(text.starts_with("a \"b\"\\x0a\\x1b[31m\\xff\\x5cx41 \xc3\xa9 in free()")) << text;
  EXPECT_TRUE(text.ends_with(twice_explained())) << text;
}

}  // namespace
}  // namespace junkyard::test
