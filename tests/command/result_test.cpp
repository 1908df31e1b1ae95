#include <gtest/gtest.h>

#include "command/invoke.h"
#include "junkyard/run/run_result.h"

namespace junkyard::test {
namespace {

command::Frame frame_at(uint64_t offset, const command::Place& place) {
  return {.address = 0x55d0c3a00000 + offset,
          .module = "/home/ada/my app/build/demo",
          .module_name = "build/demo",
          .build_id = "0123456789abcdef",
          .offset = offset,
          .places = {place},
          .function_offset = 0x12};
}

// Its names hold what JSON, URIs, XML and SARIF's messages each need escaped.
command::RunResult sample_result() {
  const std::string source = "/home/ada/my app/build/../src/d\xff#1.cpp";
  const command::Frame in_header = frame_at(0x1100, {"release", "/usr/include/list.h", 70});
  const command::Finding finding{
      .kind = Kind::kDoubleFree,
      .process = {.pid = 4242, .program = "build/demo"},
      .function = "free",
      .message = "chunk is already free",
      .address = 0x7f3a5c001010,
      .block = command::Block{.start = 0x7f3a5c001010, .size = 1000, .freed = true},
      .site = 0x5e1f00d5e1f00d42,
      .where = {{frame_at(0x11d4, {"main::{lambda(T<int>&)#1}::operator[](int)", source, 9})},
                4242},
      .allocation = {{frame_at(0x11af, {"make\x1b[2J\xef\xbf\xbf\"", source, 7})}, 4242},
      .release = {{in_header, frame_at(0x1188, {"drop", source, 4})}, 4243},
      .count = 3,
      .processes = 2,
  };
  command::FoldedFindings findings;
  findings.add(finding, 1, [](command::Finding&) {});
  return {.command = {"make", "check", "NAME=a\nb"},
          .directory = "/home/ada/my app",
          .ending = command::Ending{.status = 2},
          .processes = 5,
          .findings = findings,
          .notes = {"1 process is still running; later findings are not collected"}};
}

std::string rendered(void (*write)(const command::RunResult&, TextSink),
                     const command::RunResult& result) {
  std::string text;
  write(result, [&](std::string_view piece) { text += piece; });
  return text;
}

// Other people's programs read these files: a change that is more than an addition needs a new
// version.
TEST(ResultFormats, MatchTheirSamples) {
  const command::RunResult result = sample_result();
  std::string sarif = rendered(command::write_sarif, result);
  const std::string_view version = "\"" JUNKYARD_VERSION "\"";
  sarif.replace(sarif.find(version, sarif.find("driver")), version.size(), "\"0.1.0\"");
  EXPECT_EQ(rendered(command::write_json, result),
            read_file(source_path("tests/samples/run-1.json")));
  EXPECT_EQ(sarif, read_file(source_path("tests/samples/run.sarif")));
}

TEST(ResultFormats, SarifStaysWithinGitHubsLimitsAndKeepsTheWorstBug) {
  command::RunResult result = sample_result();
  const command::Finding worst = result.findings[0];
  result.findings = {};
  for (uint64_t index = 0; index < 5002; ++index) {
    const command::Finding leak{.kind = Kind::kLeak,
                                .leak = Leak{24, 1, true},
                                .allocation = {{frame_at(index, {"make", "", 0})}}};
    result.findings.add(leak, 1, [](command::Finding&) {});
  }
  result.findings.add(worst, 1, [](command::Finding&) {});
  const std::string sarif = rendered(command::write_sarif, result);
  EXPECT_LT(sarif.size(), 10'000'000U);
  EXPECT_EQ(occurrences(sarif, "\"ruleId\""), 5000U);
  EXPECT_TRUE(contains(sarif, R"("ruleId": "double-free")"));
  EXPECT_TRUE(contains(sarif, "3 of 5003 findings are left out"));
}

// Parses all three files with Python's strict parsers, and prints the expressions.
std::string evaluate(const ScratchDirectory& directory, const std::string& expressions) {
  const std::string program = R"(
import json, xml.etree.ElementTree
own, sarif = (json.load(open(name, encoding='utf-8')) for name in ('json', 'sarif'))
run, suite = sarif['runs'][0], xml.etree.ElementTree.parse('xml').find('testsuite')
print()" + expressions + ")";
  const Result result = run(
      {.arguments = {"python3", "-c", program}, .preload = false, .directory = directory.path()});
  return result.out + result.err;
}

constexpr const char* kRunWithFiles = R"("$junkyard" run --json json --sarif sarif --junit xml )";

TEST(ResultFormats, SurviveOddBytes) {
  const ScratchDirectory directory;
  const Result result = script(R"(odd=$'./\xff\x1b[1m<&"\n\xef\xbf\xbe'; cp "$subject" "$odd"; )" +
                                   (kRunWithFiles + std::string(R"("$odd" free-twice "$odd")")),
                               directory);
  EXPECT_EQ(result.status, 1) << result;
  EXPECT_EQ(result.err.find_first_of("\x1b\xff"), std::string::npos) << result;
  EXPECT_EQ(evaluate(directory,
                     "own['findings'][0]['kind'], run['results'][0]['ruleId'], "
                     "suite.find('testcase/failure').get('type'), "
                     "suite.get('tests'), suite.get('failures')"),
            "double-free double-free double-free 2 1\n");
}

TEST(ResultFormats, PlaceAFindingRelativeToTheWorkingDirectory) {
  const ScratchDirectory directory;
  junkyard({.arguments = {"run", "--json", directory / "json", "--sarif", directory / "sarif",
                          "--junit", directory / "xml", bug_program("double_free")},
            .directory = source_path("")});
  EXPECT_EQ(evaluate(directory,
                     "run['results'][0]['locations'][0]['physicalLocation']['artifactLocation']"),
            "{'uri': 'tests/bugs/programs/double_free.c', 'uriBaseId': 'SRCROOT'}\n");
}

TEST(ResultFormats, TellACleanRunFromOneThatCheckedNothing) {
  const std::string state =
      "len(own['errors']), run['invocations'][0]['executionSuccessful'], run.get('results'), "
      "suite.get('errors')";
  const ScratchDirectory directory;
  script(kRunWithFiles + std::string("true"), directory);
  EXPECT_EQ(evaluate(directory, state), "0 True [] 0\n");
  script(kRunWithFiles + std::string("./missing"), directory);
  EXPECT_EQ(evaluate(directory, state), "1 False [] 1\n");
}

}  // namespace
}  // namespace junkyard::test
