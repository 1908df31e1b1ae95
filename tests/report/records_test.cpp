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
  for (const command::Finding& finding : records.findings.all()) text += command::to_text(finding);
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
  EXPECT_FALSE(records.problems[0].spoils_check);
}

TEST(Records, FindingsAreWrittenAsInTheSample) {
  const std::string sample = read_file(source_path("tests/samples/records-v1/4242-1000.jsonl"));
  for (const command::Finding& finding : sample_records().findings.all()) {
    const std::string record = command::to_json_text(finding);
    EXPECT_TRUE(contains(sample, record.substr(record.find("\"kind\"")) + "\n")) << record;
  }
}

TEST(Records, SampleSuppressionsApply) {
  const command::Suppressions rules(source_path("tests/samples/suppressions.txt"));
  std::vector<bool> matched;
  for (const command::Finding& finding : sample_records().findings.all()) {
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

TEST(Records, SampleOfCoverageTellsWhatWasNotChecked) {
  const command::Records records = command::read_records(source_path("tests/samples/coverage-v1"));
  EXPECT_EQ(records.unreadable, std::vector<std::string>{});
  std::string unchecked;
  for (const command::NotInEffect& record : records.not_in_effect) {
    unchecked += record.process.program + " ";
  }
  EXPECT_EQ(unchecked, "/silent /same-pid-again own-malloc ");
  ASSERT_EQ(records.problems.size(), 1U);
  EXPECT_TRUE(records.problems[0].spoils_check);
  EXPECT_EQ(records.watched.size(), 2U);
  EXPECT_TRUE(records.watched.contains({"/lib/libz.so", "it has no unwind tables"}));
}

TEST(Records, OddBytesSurviveAndRunsFoldTogether) {
  const ScratchDirectory scratch;
  const std::string program = scratch / "a \"b\"\n\x1b[31m\xff\\x41 \xc3\xa9";
  std::filesystem::copy_file(scenes_path(), program);
  for (const char* scene : {"repeat", "repeat", "twice"}) {
    run({{program, scene}, {"JUNKYARD_OPTIONS=log=/dev/null,json=" + scratch / "out"}});
  }
  const command::Records records = command::read_records(scratch / "out");
  EXPECT_EQ(records.unreadable, std::vector<std::string>{});
  std::vector<command::Finding> findings = records.findings.all();
  ASSERT_EQ(findings.size(), 2U);
  std::ranges::sort(findings, {}, &command::Finding::count);
  EXPECT_EQ(findings[1].process.program, program);
  EXPECT_EQ(findings[1].count, 200000U);
  EXPECT_EQ(findings[1].processes, 2U);
  command::Symbolizer symbolizer;
  command::symbolize(findings[0], symbolizer);
  const std::string text = command::to_text(findings[0]);
  EXPECT_TRUE(text.starts_with("a \"b\"\\x0a\\x1b[31m\\xff\\x5cx41 \xc3\xa9 in free()")) << text;
  EXPECT_TRUE(text.ends_with(twice_explained())) << text;
}

}  // namespace
}  // namespace junkyard::test
