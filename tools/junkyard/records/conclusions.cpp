#include "junkyard/records/conclusions.h"

#include "junkyard/records/evidence.h"
#include "junkyard/support/console.h"
#include "junkyard/support/text.h"

namespace junkyard::command {
namespace {

std::vector<std::string> problems_of(const Records& records, bool spoil_check) {
  std::vector<std::string> lines;
  for (const Problem& problem : records.problems) {
    if (problem.spoils_check != spoil_check) continue;
    const std::string& program = problem.process.program;
    lines.push_back(printable(program + (program.empty() ? "" : ": ") + problem.message));
  }
  return lines;
}

}  // namespace

std::vector<std::string> gaps_in_run(const Records& records) {
  std::vector<std::string> lines = problems_of(records, true);
  if (!records.unreadable.empty()) {
    lines.push_back(counted(records.unreadable.size(), "record", "records") +
                    " could not be read: " + records.unreadable.front());
  }
  if (records.unsent_findings != 0) {
    lines.push_back(counted(records.unsent_findings, "finding was", "findings were") +
                    " lost: a process ended, or was still busy, in the middle of its report");
  }
  return lines;
}

std::vector<std::string> remarks_on_run(const Records& records) {
  return problems_of(records, false);
}

std::vector<std::string> excuse_death_tests(Records& records, Symbolizer& symbolizer) {
  std::vector<std::string> notes;
  const auto is_excused = [](const Finding& finding) { return is_plain_crash(finding); };
  for (Finding& crash : records.findings.take_out(is_excused)) {
    symbolize(crash, symbolizer);
    notes.push_back(printable(crash.process.program) + " had a " + title(crash) +
                    "; that is taken for a death test, since the heap has no part in it and the "
                    "command succeeded");
  }
  return notes;
}

}  // namespace junkyard::command
