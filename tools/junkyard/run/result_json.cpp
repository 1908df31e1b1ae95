// A run's result in our own JSON format.

#include "junkyard/run/json_text.h"
#include "junkyard/run/run_result.h"

namespace junkyard::command {
namespace {

constexpr int kResultFormatVersion = 1;
}  // namespace

std::string as_json(const RunResult& result) {
  Json words = Json::array();
  for (const std::string& word : result.command) words.push_back(printable(word));
  Json findings = Json::array();
  for (const FoldedFinding& folded : result.findings) {
    findings.emplace_back(to_json(folded.finding))["processes"] = folded.processes;
  }
  const bool exited = result.ending && result.ending->signal == 0;
  const bool killed = result.ending && result.ending->signal != 0;
  return dump({
      {"format", "junkyard-run"},
      {"version", kResultFormatVersion},
      {"command", words},
      {"directory", printable(result.directory.string())},
      {"status", exited ? Json(result.ending->status) : Json()},
      {"signal", killed ? Json(result.ending->signal) : Json()},
      {"processes", result.processes},
      {"errors", result.errors},
      {"notes", result.notes},
      {"findings", findings},
  });
}

}  // namespace junkyard::command
