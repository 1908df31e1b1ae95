// A run's result as SARIF 2.1.0.

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>

#include "junkyard/records/test_names.h"
#include "junkyard/run/json_text.h"
#include "junkyard/run/run_result.h"
#include "junkyard/support/shell.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

constexpr const char* kSarifSchema =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
constexpr const char* kSourceRoot = "SRCROOT";

// GitHub keeps 5,000 results of a run, and refuses a file of more than 10 MB once compressed.
constexpr size_t kMostResults = 5000;
constexpr size_t kMostResultBytes = 9'000'000;
constexpr size_t kMostNotifications = 100;
// The room that is kept for each later result, without its stacks.
constexpr size_t kUsualResultBytes = 1500;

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

Json sarif_result(const fs::path& root, const Finding& finding, size_t rule_index,
                  bool with_stacks) {
  const std::string& program = finding.process.program;
  const std::string test = printable(finding.test);
  Json result = {
      {"ruleId", kind_name(finding.kind)},
      {"ruleIndex", rule_index},
      {"level", "error"},
      {"message", message(explain(finding) + (test.empty() ? "" : ", in the test " + test))},
      {"locations", Json::array({best_location(root, blamed_stack(finding), program)})},
      {"occurrenceCount", finding.count},
  };
  if (finding.command_line) {
    result["properties"]["commandLine"] =
        with_stacks ? command_line_of(finding) : short_command_line_of(finding);
  }
  if (!test.empty()) result["properties"]["test"] = test;
  for (const auto& [label, event] : {std::pair{"Found here", &finding.where},
                                     {"Freed here", &finding.release},
                                     {"Allocated here", &finding.allocation}}) {
    if (event->stack.empty()) continue;
    if (with_stacks) result["stacks"].push_back(sarif_stack(root, label, *event));
    if (&event->stack == &blamed_stack(finding)) continue;
    Json related = best_location(root, event->stack, program);
    related["message"] = message(label);
    related["id"] = result["relatedLocations"].size();
    result["relatedLocations"].push_back(related);
  }
  return result;
}

struct Results {
  std::vector<Kind> rules;
  std::vector<std::string> texts;
  size_t without_stacks = 0;
};

// As many as fit. Leaks come last, so that they never push out a worse bug.
Results choose_results(const RunResult& run) {
  constexpr size_t kDepth = 4;
  std::vector<size_t> order(run.findings.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_partition(order.begin(), order.end(),
                        [&](size_t index) { return run.findings.kind(index) != Kind::kLeak; });
  order.resize(std::min(order.size(), kMostResults));

  Results results;
  size_t bytes = 0;
  for (const size_t index : order) {
    const Finding finding = run.findings[index];
    const auto rule =
        static_cast<size_t>(std::ranges::find(results.rules, finding.kind) - results.rules.begin());
    const size_t kept = (order.size() - results.texts.size()) * kUsualResultBytes;
    const auto text_of = [&](bool with_stacks) {
      return dump(sarif_result(run.directory, finding, rule, with_stacks), kDepth);
    };
    std::string text = results.without_stacks == 0 ? text_of(true) : "";
    const bool shortened = text.empty() || bytes + text.size() + kept > kMostResultBytes;
    if (shortened) text = text_of(false);
    bytes += text.size();
    if (bytes > kMostResultBytes) break;
    if (rule == results.rules.size()) results.rules.push_back(finding.kind);
    if (shortened) ++results.without_stacks;
    results.texts.push_back(std::move(text));
  }
  return results;
}

Json sarif_invocation(const RunResult& result, const Results& results) {
  Json invocation = {
      {"commandLine", "junkyard run -- " + shell_join(result.command)},
      {"workingDirectory", {{"uri", directory_uri(result.directory)}}},
      {"executionSuccessful", result.errors.empty()},
  };
  const auto notify = [&](const char* level, const std::string& text) {
    invocation["toolExecutionNotifications"].push_back(
        {{"level", level}, {"message", message(text)}});
  };
  for (const auto& [level, lines] :
       {std::pair{"error", &result.errors}, {"warning", &result.notes}}) {
    const size_t shown = std::min(lines->size(), kMostNotifications);
    for (size_t index = 0; index < shown; ++index) notify(level, (*lines)[index]);
    if (shown < lines->size()) notify(level, fmt::format("and {} more", lines->size() - shown));
  }
  if (results.texts.size() < result.findings.size() || results.without_stacks != 0) {
    notify("warning",
           fmt::format("To stay within GitHub's limits, {} of {} findings are left out, and {} "
                       "have no stacks; --json lists them all.",
                       result.findings.size() - results.texts.size(), result.findings.size(),
                       results.without_stacks));
  }
  return invocation;
}

}  // namespace

void write_sarif(const RunResult& result, TextSink out) {
  const Results results = choose_results(result);
  Json rules = Json::array();
  for (const Kind kind : results.rules) {
    rules.push_back(
        {{"id", kind_name(kind)}, {"shortDescription", message(about(kind).description)}});
  }
  Json run;
  run["tool"]["driver"] = {{"name", "junkyard"}, {"version", JUNKYARD_VERSION}, {"rules", rules}};
  run["invocations"].push_back(sarif_invocation(result, results));
  run["originalUriBaseIds"][kSourceRoot]["uri"] = directory_uri(result.directory);
  // GitHub's upload action refuses a run without this member, even a run that failed.
  run["results"] = Json::array();
  write_with_elements(
      {{"$schema", kSarifSchema}, {"version", "2.1.0"}, {"runs", Json::array({run})}},
      results.texts.size(), [&](size_t index) { return results.texts[index]; }, out);
}

}  // namespace junkyard::command
