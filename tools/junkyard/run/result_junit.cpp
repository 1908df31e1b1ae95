// A run's result as JUnit XML: a test case for the command itself, and one for each finding.

#include <fmt/format.h>

#include <map>

#include "junkyard/records/test_names.h"
#include "junkyard/run/run_result.h"
#include "junkyard/support/shell.h"

namespace junkyard::command {
namespace {

// `text` is valid UTF-8 with no control character but the newline.
std::string xml(std::string_view text) {
  static constexpr std::pair<std::string_view, std::string_view> kEscapes[] = {
      {"&", "&amp;"},
      {"<", "&lt;"},
      {">", "&gt;"},
      {"\"", "&quot;"},
      // U+FFFE and U+FFFF, which XML forbids even as references.
      {"\xef\xbf\xbe", R"(\xef\xbf\xbe)"},
      {"\xef\xbf\xbf", R"(\xef\xbf\xbf)"},
  };
  std::string escaped(text);
  for (const auto& [from, to] : kEscapes) {
    for (size_t at = 0; (at = escaped.find(from, at)) != std::string::npos; at += to.size()) {
      escaped.replace(at, from.size(), to);
    }
  }
  return escaped;
}

std::string verdict(std::string_view element, std::string_view type, std::string_view message,
                    std::string_view body) {
  return fmt::format("      <{0} type=\"{1}\" message=\"{2}\">{3}</{0}>\n", element, type,
                     xml(message), xml(body));
}

std::string test_case(std::string_view name, std::string_view verdicts) {
  return fmt::format("    <testcase classname=\"junkyard\" name=\"{}\">\n{}    </testcase>\n",
                     xml(name), verdicts);
}

}  // namespace

void write_junit(const RunResult& result, TextSink out) {
  const std::string command = shell_join(result.command);
  size_t failures = result.findings.size();
  std::string own_case;
  if (!result.errors.empty()) {
    const std::string all = fmt::format("{}", fmt::join(result.errors, "\n"));
    own_case = test_case(command, verdict("error", "unchecked", result.errors.front(), all));
  } else if (result.ending && *result.ending != Ending{}) {
    own_case = test_case(command, verdict("failure", "status", describe(*result.ending), ""));
    ++failures;
  } else {
    own_case = test_case(command, "");
  }

  const std::string totals =
      fmt::format(R"(name="junkyard" tests="{}" failures="{}" errors="{}")",
                  result.findings.size() + 1, failures, result.errors.empty() ? 0 : 1);
  out("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
  out(fmt::format("<testsuites {0}>\n  <testsuite {0}>\n{1}", totals, own_case));

  // Viewers merge cases of the same name.
  std::map<std::string, int> uses;
  for (size_t index = 0; index < result.findings.size(); ++index) {
    const Finding finding = result.findings[index];
    std::string name = title(finding);
    std::string body = to_text(finding);
    if (!finding.test.empty()) {
      name.insert(0, printable(finding.test) + ": ");
      body += "Test: " + printable(finding.test) + "\n";
    }
    if (finding.command_line) body += "Command: " + command_line_of(finding) + "\n";
    if (const int use = ++uses[name]; use > 1) name += fmt::format(" #{}", use);
    out(test_case(name, verdict("failure", kind_name(finding.kind), explain(finding), body)));
  }
  out("  </testsuite>\n</testsuites>\n");
}

}  // namespace junkyard::command
