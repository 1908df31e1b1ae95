// A run's result in our own JSON format.

#include "junkyard/run/json_text.h"
#include "junkyard/run/run_result.h"

namespace junkyard::command {
namespace {

constexpr int kResultFormatVersion = 1;
Json modules_of(const RunResult& result) {
  Json modules = Json::array();
  for (const WatchedModule& module : result.watched) {
    Json& json = modules.emplace_back(
        Json{{"module", printable(module.module)}, {"watched", module.reason.empty()}});
    if (module.reason.empty()) {
      json["code_bytes"] = module.code_bytes;
      json["unwatched_bytes"] = module.unwatched_bytes;
    } else {
      json["reason"] = printable(module.reason);
    }
  }
  return modules;
}

}  // namespace

void write_json(const RunResult& result, TextSink out) {
  Json words = Json::array();
  for (const std::string& word : result.command) words.push_back(printable(word));
  const bool exited = result.ending && result.ending->signal == 0;
  const bool killed = result.ending && result.ending->signal != 0;
  Json document = {
      {"format", "junkyard-run"},
      {"version", kResultFormatVersion},
      {"command", words},
      {"directory", printable(result.directory.string())},
      {"status", exited ? Json(result.ending->status) : Json()},
      {"signal", killed ? Json(result.ending->signal) : Json()},
      {"processes", result.processes},
      {"errors", result.errors},
      {"notes", result.notes},
      {"modules", modules_of(result)},
  };
  for (size_t index = 0; index < result.reachable.size(); ++index) {
    document["reachable"].push_back(to_json(result.reachable[index]));
  }
  document["findings"] = Json::array();
  const auto element = [&](size_t index) {
    const Finding finding = result.findings[index];
    Json json = to_json(finding);
    json["processes"] = finding.processes;
    return dump(json, 2);
  };
  write_with_elements(document, result.findings.size(), element, out);
}

}  // namespace junkyard::command
