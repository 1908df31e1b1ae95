#include "junkyard/records/suppression_file.h"

#include <stdexcept>

#include "junkyard/records/finding_view.h"
#include "report/suppressions/suppressions.h"

namespace junkyard::command {

Suppressions::Suppressions(const std::filesystem::path& file) {
  std::string storage(report::kMaxRulesSize, '\0');
  Text rules(storage);
  std::string problems;
  report::load_suppressions(file.c_str(), rules, [&](std::string_view problem) {
    problems += (problems.empty() ? "" : "\njunkyard: ") + printable(problem);
  });
  if (!problems.empty()) throw std::runtime_error(problems);
  rules_ = rules.view();
}

bool Suppressions::matches(const Finding& finding) const {
  return report::is_suppressed(rules_, FindingView(finding).named);
}

}  // namespace junkyard::command
