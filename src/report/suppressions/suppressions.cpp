#include "report/suppressions/suppressions.h"

#include <algorithm>
#include <climits>
#include <optional>

#include "options/values.h"
#include "report/suppressions/entries.h"

namespace junkyard::report {
namespace {

constexpr size_t kNowhere = std::string_view::npos;
constexpr std::string_view kAny = "*";

using FrameName = FixedText<NAME_MAX + 32>;

// "demo+0x11d4"
bool is_frame_pattern(std::string_view pattern, const NamedFrame& frame) {
  if (pattern.find("+0x") == kNowhere) return false;
  FrameName name;
  return pattern_matches(pattern, name_frame(frame, name));
}

// "demo.c:9"
bool is_line_pattern(std::string_view pattern, const NamedPlace& place) {
  const size_t colon = pattern.rfind(':');
  if (colon == kNowhere || place.line == 0) return false;
  std::string_view line = pattern.substr(colon + 1);
  if (line.ends_with('$')) line.remove_suffix(1);
  return parse_digits(line, 10) == place.line &&
         pattern_matches(pattern.substr(0, colon), base_name(place.file));
}

// Which of a frame's names a pattern is tried on.
struct Targets {
  bool functions = true;
  bool modules = true;
  bool sources = true;
};

bool stack_matches(std::string_view pattern, NamedStack stack, Targets targets = {}) {
  const auto function_matches = [&](std::string_view function) {
    // People leave out a C++ function's parameters.
    return pattern_matches(pattern, function) ||
           pattern_matches(pattern, function.substr(0, function.rfind('(')));
  };
  const auto path_matches = [&](std::string_view path) {
    return pattern_matches(pattern, path) || pattern_matches(pattern, base_name(path));
  };
  for (const NamedFrame& frame : stack) {
    if (targets.modules && (is_frame_pattern(pattern, frame) || path_matches(frame.module) ||
                            path_matches(frame.module_name))) {
      return true;
    }
    for (const NamedPlace& place : frame.places) {
      if (targets.functions && function_matches(place.function)) return true;
      if (targets.sources && (path_matches(place.file) || is_line_pattern(pattern, place)))
        return true;
    }
  }
  return false;
}

// LeakSanitizer's stacks start with the allocator's function. The pattern must spell that out, or
// "leak:alloc" would hide every leak.
bool names_allocator(std::string_view pattern, Origin origin) {
  const auto names = [&](std::string_view function) {
    FixedText<64> intercepted;
    FixedText<64> with_parameter;
    return !function.empty() && pattern.find(function) != kNowhere &&
           (pattern_matches(pattern, function) ||
            pattern_matches(pattern, intercepted.format("__interceptor_{}", function).view()) ||
            pattern_matches(pattern, with_parameter.format("{}(unsigned long)", function).view()));
  };
  if (origin == Origin::kMemalign && (names("posix_memalign") || names("aligned_alloc")))
    return true;
  return names(origin_name(origin)) || (origin == Origin::kNewArray && pattern == "operator new");
}

// AddressSanitizer's rules for what its checks of libc's functions find.
bool interceptor_matches(std::string_view how, std::string_view pattern,
                         const NamedFinding& finding) {
  const bool in_checked_call = wrappers_where_noticed(finding.facts) == Wrappers::kKeep &&
                               !finding.where.empty() && !finding.where.front().interrupted;
  if (!in_checked_call) return false;
  const bool by_call = pattern_matches(pattern, finding.facts.function);
  if (how == "name") return by_call;
  const bool by_function = how == "via_fun";
  return (by_function && by_call) ||
         stack_matches(pattern, finding.where, {by_function, !by_function, false});
}

bool line_matches(std::string_view rule, const NamedFinding& finding) {
  constexpr std::string_view kInterceptor = "interceptor_";
  const std::string_view kind = take_until(rule, ":");
  const std::string_view pattern = rule;
  if (kind.starts_with(kInterceptor))
    return interceptor_matches(kind.substr(kInterceptor.size()), pattern, finding);
  if (kind != kAny && kind != kind_name(finding.facts.kind)) return false;
  if (pattern == kAny) return true;
  if (finding.facts.leak && names_allocator(pattern, finding.facts.leak->origin)) return true;
  return std::ranges::any_of(finding.stacks(),
                             [&](NamedStack stack) { return stack_matches(pattern, stack); });
}

bool any_rule(std::string_view rules, FunctionRef<bool(std::string_view)> test) {
  for (size_t end = rules.find('\n'); end != kNowhere; end = rules.find('\n')) {
    if (test(rules.substr(0, end))) return true;
    rules.remove_prefix(end + 1);
  }
  return false;
}

bool is_leak_line(std::string_view rule) {
  return rule.starts_with("leak:") || rule.starts_with("*:");
}

// Nearly every stack has main() in it, so its name would hide far more than one finding.
bool is_named_by_line(const NamedFinding& finding, const NamedPlace& culprit) {
  return culprit.function == "main" &&
         (finding.facts.leak ||
          find_culprit(blamed_stack(finding), Wrappers::kKeep).place != &culprit);
}

}  // namespace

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
  std::optional<EntryMatcher> entries;
  return any_rule(rules, [&](std::string_view rule) {
    if (!rule.starts_with('{')) return line_matches(rule, finding);
    return (entries ? *entries : entries.emplace(finding)).matches(rule);
  });
}

bool may_excuse_leaks(std::string_view rules) {
  return any_rule(rules, [](std::string_view rule) { return is_leak_line(rule); });
}

bool excuses_leak(std::string_view rules, const NamedFinding& leak) {
  return any_rule(
      rules, [&](std::string_view rule) { return is_leak_line(rule) && line_matches(rule, leak); });
}

void write_suppression(Writer& out, const NamedFinding& finding) {
  const auto [frame, place] = blamed_culprit(finding);
  const bool by_line = place != nullptr && is_named_by_line(finding, *place);
  FrameName name;
  std::string_view pattern;
  if (by_line && place->line != 0) {
    pattern = name.format("{}:{}", base_name(place->file), place->line).view();
  } else if (!by_line && place != nullptr && !place->function.empty()) {
    pattern = place->function;
  } else if (frame != nullptr && !frame->module.empty()) {
    pattern = name_frame(*frame, name);
  }
  out.put(kind_name(finding.facts.kind)).put(":");
  if (pattern.empty()) return static_cast<void>(out.put(kAny));
  write_literal(out.put("^"), pattern);
  out.put("$");
}

}  // namespace junkyard::report
