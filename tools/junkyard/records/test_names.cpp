#include "junkyard/records/test_names.h"

#include <string_view>

#include "junkyard/support/shell.h"
#include "junkyard/symbols/debug_file.h"

namespace junkyard::command {
namespace {

// Removes the last part from a qualified name, and returns it without its template arguments.
std::string_view take_last_scope(std::string_view& name) {
  size_t start = name.size();
  for (int depth = 0; start > 0 && (depth != 0 || name[start - 1] != ':'); --start) {
    if (name[start - 1] == '>') ++depth;
    if (name[start - 1] == '<') --depth;
  }
  const std::string_view scope = name.substr(start);
  name = name.substr(0, start < 2 ? 0 : start - 2);
  return scope.substr(0, scope.find('<'));
}

// TEST(Suite, Name) defines Suite_Name_Test::TestBody(). Either word may have underscores of its
// own, but the module also holds the two as strings.
std::string with_dot(std::string words, const Frame& frame, Symbolizer& symbolizer) {
  const size_t first = words.find('_');
  if (first == std::string::npos) return {};
  size_t chosen = first;
  if (first != words.rfind('_')) {
    const os::ElfImage& module = symbolizer.open(frame.module, frame.build_id).code();
    for (size_t at = first; at != std::string::npos; at = words.find('_', at + 1)) {
      if (!module.has_constant(words.substr(0, at) + '\0') ||
          !module.has_constant(words.substr(at + 1) + '\0')) {
        continue;
      }
      chosen = at;
      break;
    }
  }
  words[chosen] = '.';
  return words;
}

std::string google_test_at(std::string_view function, const Frame& frame, Symbolizer& symbolizer) {
  constexpr std::string_view kClassSuffix = "_Test";
  constexpr std::string_view kPatternPrefix = "gtest_suite_";
  // A lambda in the body has the body's name at its front.
  const size_t body = function.find("::TestBody");
  if (body == std::string_view::npos) return {};
  std::string_view scopes = function.substr(0, body);
  std::string_view name = take_last_scope(scopes);
  // TYPED_TEST_P(Suite, Name) defines gtest_suite_Suite_::Name<Type>::TestBody().
  if (std::string_view suite = take_last_scope(scopes); suite.starts_with(kPatternPrefix)) {
    suite.remove_prefix(kPatternPrefix.size());
    return std::string(suite.substr(0, suite.size() - 1)) + "." + std::string(name);
  }
  if (!name.ends_with(kClassSuffix)) return {};
  name.remove_suffix(kClassSuffix.size());
  return with_dot(std::string(name), frame, symbolizer);
}

// CTest runs each test that it has discovered alone, under its full name.
std::string only_google_test(const Finding& finding) {
  constexpr std::string_view kFilter = "--gtest_filter=";
  if (!finding.command_line) return {};
  std::string filter;
  for (const std::string& word : *finding.command_line) {
    if (word.starts_with(kFilter)) filter = word.substr(kFilter.size());
  }
  return filter.find_first_of("*?:-") == std::string::npos ? filter : "";
}

}  // namespace

std::string test_of(const Finding& finding, Symbolizer& symbolizer) {
  if (std::string test = only_google_test(finding); !test.empty()) return test;
  for (const Stack* stack : {&blamed_stack(finding), &finding.where.stack, &finding.release.stack,
                             &finding.allocation.stack}) {
    for (const Frame& frame : *stack) {
      for (const Place& place : frame.places) {
        std::string test = google_test_at(place.function, frame, symbolizer);
        if (!test.empty()) return test;
      }
    }
  }
  // The library has read pytest's variable.
  return finding.test;
}

std::string command_line_of(const Finding& finding) {
  return finding.command_line ? shell_join(*finding.command_line) : "";
}

std::string short_command_line_of(const Finding& finding) {
  constexpr size_t kLongest = 200;
  const std::string line = command_line_of(finding);
  return line.size() > kLongest ? line.substr(0, kLongest) + "..." : line;
}

}  // namespace junkyard::command
