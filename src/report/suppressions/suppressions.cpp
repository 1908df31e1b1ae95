#include "report/suppressions/suppressions.h"

#include <algorithm>
#include <climits>
#include <optional>

namespace junkyard::report {
namespace {

constexpr size_t kNowhere = std::string_view::npos;
constexpr std::string_view kAny = "*";

using Complaint = FixedText<PATH_MAX + 512>;
using FrameName = FixedText<NAME_MAX + 32>;

std::string_view name_frame(const NamedFrame& frame, Text& name) {
  return name.format("{}+{:#x}", base_name(frame.module), frame.offset).view();
}

std::optional<std::string_view> known_kind(std::string_view word) {
  if (word == kAny) return kAny;
  if (equal_ignoring_case(word, "uninitialized")) return kind_name(Kind::kUninitialised);
  for (const KindFacts& kind : kKinds) {
    if (equal_ignoring_case(word, kind.name)) return kind.name;
  }
  return std::nullopt;
}

// "demo+0x11d4", which is all there is to go by in a stripped file.
bool is_frame_pattern(std::string_view pattern, const NamedFrame& frame) {
  if (pattern.find("+0x") == kNowhere) return false;
  FrameName name;
  return pattern_matches(pattern, name_frame(frame, name));
}

bool stack_matches(std::string_view pattern, NamedStack stack) {
  const auto function_matches = [&](std::string_view function) {
    // People leave out a C++ function's parameters.
    return pattern_matches(pattern, function) ||
           pattern_matches(pattern, function.substr(0, function.rfind('(')));
  };
  const auto path_matches = [&](std::string_view path) {
    return pattern_matches(pattern, path) || pattern_matches(pattern, base_name(path));
  };
  for (const NamedFrame& frame : stack) {
    if (is_frame_pattern(pattern, frame)) return true;
    if (path_matches(frame.module) || path_matches(frame.module_name)) return true;
    for (const NamedPlace& place : frame.places) {
      if (function_matches(place.function) || path_matches(place.file)) return true;
    }
  }
  return false;
}

bool rule_matches(std::string_view rule, const NamedFinding& finding) {
  const size_t colon = rule.find(':');
  const std::string_view kind = rule.substr(0, colon);
  const std::string_view pattern = rule.substr(colon + 1);
  if (kind != kAny && kind != kind_name(finding.facts.kind)) return false;
  if (pattern == kAny) return true;
  return std::ranges::any_of(finding.stacks(),
                             [&](NamedStack stack) { return stack_matches(pattern, stack); });
}

void write_exact_pattern(Writer& out, std::string_view name) {
  constexpr size_t kLongest = 200;
  out.put("^");
  for (size_t index = 0; index < name.size();) {
    if (index >= kLongest) return static_cast<void>(out.put(kAny));
    // A '#' could start a comment.
    const size_t length = name[index] == '#' ? 0 : printable_length(name.substr(index));
    out.put(length == 0 ? kAny : name.substr(index, length));
    index += std::max<size_t>(length, 1);
  }
  out.put("$");
}

}  // namespace

void parse_suppression(std::string_view path, const TextLine& line, Text& rules,
                       SuppressionProblemSink complain) {
  constexpr size_t kQuoted = 80;
  Complaint complaint;
  complaint.format("{}:{}: ", path, line.number);

  const size_t colon = line.text.find(':');
  if (colon == kNowhere) {
    complaint.format("expected kind:pattern, not \"{}\"", line.text.substr(0, kQuoted));
    return complain(complaint.view());
  }
  const std::string_view word = trim(line.text.substr(0, colon));
  const std::string_view pattern = trim(line.text.substr(colon + 1));
  const std::optional<std::string_view> kind = known_kind(word);
  if (!kind) {
    complaint.format("unknown kind \"{}\"; the kinds are", word.substr(0, kQuoted));
    for (const KindFacts& known : kKinds) complaint.format(" {},", known.name);
    return complain(complaint.append(" and * for all").view());
  }
  if (pattern.empty()) return complain(complaint.append("no pattern; * matches anything").view());
  rules.format("{}:{}\n", *kind, pattern);
}

bool load_suppressions(const char* path, Text& rules, SuppressionProblemSink complain) {
  const TextProblem problem = read_lines(
      path, [&](const TextLine& line) { parse_suppression(path, line, rules, complain); });
  if (!problem) return true;
  Complaint complaint;
  complaint.append(path);
  if (problem.line != 0) complaint.format(":{}", problem.line);
  complain(complaint.format(": cannot read suppressions: {}", problem.cause).view());
  return false;
}

bool pattern_matches(std::string_view pattern, std::string_view name) {
  if (name.empty()) return false;
  bool at_start = pattern.starts_with('^');
  if (at_start) pattern.remove_prefix(1);
  const bool at_end = pattern.ends_with('$');
  if (at_end) pattern.remove_suffix(1);

  // Taking the first occurrence of each literal part leaves the most for the later ones.
  for (;; at_start = false) {
    const size_t star = pattern.find('*');
    const std::string_view part = pattern.substr(0, star);
    if (star == kNowhere && at_end) return at_start ? name == part : name.ends_with(part);
    const size_t found = name.find(part);
    if (found == kNowhere || (at_start && found != 0)) return false;
    if (star == kNowhere) return true;
    name.remove_prefix(found + part.size());
    pattern.remove_prefix(star + 1);
  }
}

bool is_suppressed(std::string_view rules, const NamedFinding& finding) {
  for (size_t end = rules.find('\n'); end != kNowhere; end = rules.find('\n')) {
    if (rule_matches(rules.substr(0, end), finding)) return true;
    rules.remove_prefix(end + 1);
  }
  return false;
}

void write_suppression(Writer& out, const NamedFinding& finding) {
  const bool by_allocation = blames_allocation(finding.facts) && !finding.allocation.empty();
  const auto [frame, place] = find_culprit(by_allocation ? finding.allocation : finding.where);
  out.put(kind_name(finding.facts.kind)).put(":");
  if (place != nullptr && !place->function.empty()) {
    write_exact_pattern(out, place->function);
  } else if (frame != nullptr && !frame->module.empty()) {
    FrameName name;
    write_exact_pattern(out, name_frame(*frame, name));
  } else {
    out.put(kAny);
  }
}

}  // namespace junkyard::report
