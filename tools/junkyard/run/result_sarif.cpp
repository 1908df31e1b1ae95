// A run's result as SARIF 2.1.0.

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "junkyard/run/json_text.h"
#include "junkyard/run/run_result.h"
#include "junkyard/support/shell.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

constexpr const char* kSarifSchema =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
constexpr const char* kSourceRoot = "SRCROOT";

// In SARIF a single brace starts a placeholder, and "[text](target)" is a link.
Json message(std::string_view text) {
  const bool looks_linked = text.find("](") != std::string_view::npos;
  std::string escaped;
  for (const char character : text) {
    if (character == '{' || character == '}') escaped += character;
    if (looks_linked && (character == '[' || character == ']')) escaped += '\\';
    escaped += character;
  }
  return {{"text", escaped}};
}

std::string percent_encoded(std::string_view path) {
  std::string encoded;
  for (const char character : path) {
    const auto byte = static_cast<unsigned char>(character);
    if (std::isalnum(byte) != 0 || std::string_view("/-._~").find(character) != std::string::npos) {
      encoded += character;
    } else {
      encoded += fmt::format("%{:02X}", byte);
    }
  }
  return encoded;
}

std::string directory_uri(const fs::path& directory) {
  return "file://" + percent_encoded((directory / "").string());
}

// Its path from `root`, unless it lies outside.
std::optional<fs::path> path_under(const fs::path& root, const fs::path& file) {
  std::error_code error;
  // A relative name counts only if it is there: glibc's debug information is full of them.
  if (file.is_relative() && !fs::exists(root / file, error)) return std::nullopt;
  for (const fs::path& spelling : {root / file, fs::weakly_canonical(root / file, error)}) {
    fs::path relative = spelling.lexically_normal().lexically_relative(root);
    if (!relative.empty() && *relative.begin() != "..") return relative;
  }
  return std::nullopt;
}

Json artifact(const fs::path& root, const fs::path& file) {
  if (const auto relative = path_under(root, file)) {
    return {{"uri", percent_encoded(relative->string())}, {"uriBaseId", kSourceRoot}};
  }
  const std::string path = percent_encoded(file.lexically_normal().string());
  return {{"uri", file.is_absolute() ? "file://" + path : path}};
}

Json location(const fs::path& root, const Place& place) {
  Json json = Json::object();
  if (!place.file.empty()) {
    json["physicalLocation"]["artifactLocation"] = artifact(root, place.file);
    if (place.line > 0) json["physicalLocation"]["region"]["startLine"] = place.line;
  }
  if (!place.function.empty()) {
    json["logicalLocations"].push_back(
        {{"fullyQualifiedName", printable(place.function)}, {"kind", "function"}});
  }
  return json;
}

// Code-scanning services annotate only the files of the project, and reject a result that has no
// file at all: without debug information, the binary stands in.
Json best_location(const fs::path& root, const Stack& stack, const std::string& program) {
  for (const Frame& frame : stack) {
    for (const Place& place : frame.places) {
      if (!place.file.empty() && path_under(root, place.file)) return location(root, place);
    }
  }
  const Place* own = own_place(stack);
  Place place = own != nullptr ? *own : Place{};
  if (place.file.empty()) place.file = program;
  return location(root, place);
}

Json sarif_stack(const fs::path& root, const char* label, const Event& event) {
  Json frames = Json::array();
  for (const Frame& frame : event.stack) {
    const Place unnamed{.function = fmt::format("{:#x}", frame.offset), .file = ""};
    for (const Place& place : frame.places.empty() ? std::vector{unnamed} : frame.places) {
      Json& entry = frames.emplace_back(Json{{"location", location(root, place)}});
      if (!frame.module.empty()) entry["module"] = printable(frame.module);
      if (event.thread != 0) entry["threadId"] = event.thread;
    }
  }
  return {{"message", message(label)}, {"frames", frames}};
}

Json sarif_result(const fs::path& root, const Finding& finding, size_t rule_index) {
  const std::string& program = finding.process.program;
  Json result = {
      {"ruleId", kind_name(finding.kind)},
      {"ruleIndex", rule_index},
      {"level", "error"},
      {"message", message(explain(finding))},
      {"locations", Json::array({best_location(root, blamed_stack(finding), program)})},
      {"occurrenceCount", finding.count},
  };
  for (const auto& [label, event] : {std::pair{"Found here", &finding.where},
                                     {"Freed here", &finding.release},
                                     {"Allocated here", &finding.allocation}}) {
    if (event->stack.empty()) continue;
    result["stacks"].push_back(sarif_stack(root, label, *event));
    if (&event->stack == &blamed_stack(finding)) continue;
    Json related = best_location(root, event->stack, program);
    related["message"] = message(label);
    related["id"] = result["relatedLocations"].size();
    result["relatedLocations"].push_back(related);
  }
  return result;
}

Json sarif_invocation(const RunResult& result) {
  Json invocation = {
      {"commandLine", "junkyard run -- " + shell_join(result.command)},
      {"workingDirectory", {{"uri", directory_uri(result.directory)}}},
      {"executionSuccessful", result.errors.empty()},
  };
  for (const auto& [level, lines] :
       {std::pair{"error", &result.errors}, {"warning", &result.notes}}) {
    for (const std::string& line : *lines) {
      invocation["toolExecutionNotifications"].push_back(
          {{"level", level}, {"message", message(line)}});
    }
  }
  return invocation;
}

}  // namespace

std::string as_sarif(const RunResult& result) {
  std::vector<Kind> kinds;
  Json rules = Json::array();
  Json results = Json::array();
  for (const FoldedFinding& folded : result.findings) {
    const Kind kind = folded.finding.kind;
    const size_t rule_index = std::find(kinds.begin(), kinds.end(), kind) - kinds.begin();
    if (rule_index == kinds.size()) {
      kinds.push_back(kind);
      rules.push_back(
          {{"id", kind_name(kind)}, {"shortDescription", message(about(kind).description)}});
    }
    results.push_back(sarif_result(result.directory, folded.finding, rule_index));
  }

  Json run;
  run["tool"]["driver"] = {{"name", "junkyard"}, {"version", JUNKYARD_VERSION}, {"rules", rules}};
  run["invocations"].push_back(sarif_invocation(result));
  run["originalUriBaseIds"][kSourceRoot]["uri"] = directory_uri(result.directory);
  // An empty list would claim that we looked and found nothing.
  if (result.processes > 0 || !results.empty()) run["results"] = results;
  return dump({{"$schema", kSarifSchema}, {"version", "2.1.0"}, {"runs", Json::array({run})}});
}

}  // namespace junkyard::command
