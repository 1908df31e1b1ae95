#include "junkyard/records/suppression_file.h"

#include <stdexcept>

#include "junkyard/records/finding_view.h"
#include "report/suppressions/suppressions.h"

namespace junkyard::command {
namespace {

std::string rules_from(FunctionRef<void(Text&, report::SuppressionProblemSink)> parse) {
  std::string storage(report::kMaxRulesSize, '\0');
  Text rules(storage);
  std::string problems;
  parse(rules, [&](std::string_view problem) {
    problems += (problems.empty() ? "" : "\njunkyard: ") + printable(problem);
  });
  if (!problems.empty()) throw std::runtime_error(problems);
  return std::string(rules.view());
}

}  // namespace

Suppressions::Suppressions(const std::filesystem::path& file)
    : rules_(rules_from([&](Text& rules, report::SuppressionProblemSink complain) {
        report::load_suppressions(file.c_str(), rules, complain);
      })) {}

Suppressions::Suppressions(const std::string& name, std::string_view contents)
    : rules_(rules_from([&](Text& rules, report::SuppressionProblemSink complain) {
        report::parse_suppressions(name, contents, rules, complain);
      })) {}

bool Suppressions::matches(const Finding& finding) const {
  return report::is_suppressed(rules_, FindingView(finding).named);
}

}  // namespace junkyard::command
