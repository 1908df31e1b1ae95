#include "report/suppressions/entries.h"

#include <algorithm>
#include <bitset>
#include <climits>

#include "options/values.h"
#include "report/suppressions/suppressions.h"
#include "report/symbols/symbols.h"

namespace junkyard::report {
namespace {

constexpr std::string_view kFieldEnds{&kFieldEnd, 1};
// What Valgrind calls a function or file that it cannot name.
constexpr std::string_view kNameless = "???";
constexpr std::string_view kValgrindLibrary =
    "/usr/libexec/valgrind/vgpreload_memcheck-amd64-linux.so";

// The whole name must match. * is any text, and ? is any character.
bool glob_matches(std::string_view pattern, std::string_view name) {
  size_t next = 0;
  size_t after_star = 0;
  size_t star_covers_to = 0;
  for (size_t index = 0; index < name.size();) {
    if (next < pattern.size() && pattern[next] == '*') {
      after_star = ++next;
      star_covers_to = index;
    } else if (next < pattern.size() && (pattern[next] == '?' || pattern[next] == name[index])) {
      ++next;
      ++index;
    } else if (after_star != 0) {
      next = after_star;
      index = ++star_covers_to;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*', next) == std::string_view::npos;
}

bool matches_any_word(std::string_view pattern, std::string_view words) {
  while (!words.empty()) {
    if (glob_matches(pattern, take_until(words, " "))) return true;
  }
  return false;
}

// The symbols under which Valgrind may show a call.
std::string_view symbols_of(std::string_view call) {
  if (call == "operator new") {
    return "_Znwm _ZnwmRKSt9nothrow_t _ZnwmSt11align_val_t _ZnwmSt11align_val_tRKSt9nothrow_t";
  }
  if (call == "operator new[]") {
    return "_Znam _ZnamRKSt9nothrow_t _ZnamSt11align_val_t _ZnamSt11align_val_tRKSt9nothrow_t";
  }
  if (call == "operator delete")
    return "_ZdlPv _ZdlPvm _ZdlPvSt11align_val_t _ZdlPvmSt11align_val_t";
  if (call == "operator delete[]")
    return "_ZdaPv _ZdaPvm _ZdaPvSt11align_val_t _ZdaPvmSt11align_val_t";
  if (call == "memalign") return "memalign posix_memalign aligned_alloc valloc";
  // Valgrind shows realloc(NULL, size) as malloc.
  if (call == "realloc") return "realloc reallocarray malloc";
  if (call == "memcpy") return "memcpy memmove";
  if (call == "memcmp") return "memcmp bcmp";
  if (call == "strchr") return "strchr index";
  return call.empty() ? "malloc calloc realloc _Znwm _Znam" : call;
}

bool object_matches(std::string_view pattern, const NamedFrame& frame) {
  if (frame.module.empty()) return glob_matches(pattern, kNameless);
  if (glob_matches(pattern, frame.module) || glob_matches(pattern, frame.module_name)) return true;
  FixedText<NAME_MAX + 32> name;
  return pattern.find("+0x") != std::string_view::npos &&
         glob_matches(pattern, name_frame(frame, name));
}

// "file" or "file:line", where the file has no directory.
bool source_matches(std::string_view pattern, const NamedPlace& place) {
  const std::string_view file = take_until(pattern, ":");
  return glob_matches(file, place.file.empty() ? kNameless : base_name(place.file)) &&
         (pattern.empty() || parse_digits(pattern, 10) == place.line);
}

// Valgrind's "possibly lost" blocks have a pointer into their middle, which makes them reachable.
bool is_leak_kind(std::string_view kinds, const Leak& leak) {
  const auto has = [&](std::string_view kind) {
    return kinds.find(kind) != std::string_view::npos;
  };
  if (kinds.empty() || has("all")) return true;
  if (leak.reachable) return has("reachable") || has("possible");
  return has(leak.direct ? "definite" : "indirect");
}

void write_frame_line(Writer& out, const NamedFrame& frame, const NamedPlace* place) {
  FixedText<NAME_MAX + 32> name;
  if (place != nullptr && !place->function.empty()) {
    write_literal(out.put("   fun:"), place->function);
  } else {
    write_literal(out.put("   obj:"), frame.module.empty() ? kNameless : name_frame(frame, name));
  }
  out.put("\n");
}

}  // namespace

std::string_view name_frame(const NamedFrame& frame, Text& name) {
  return name.format("{}+{:#x}", base_name(frame.module), frame.offset).view();
}

void write_literal(Writer& out, std::string_view name) {
  constexpr size_t kLongest = 200;
  for (size_t index = 0; index < name.size();) {
    if (index >= kLongest) return static_cast<void>(out.put("*"));
    // A '#' could start a comment.
    const size_t length = name[index] == '#' ? 0 : printable_length(name.substr(index));
    out.put(length == 0 ? "*" : name.substr(index, length));
    index += std::max<size_t>(length, 1);
  }
}

EntryMatcher::EntryMatcher(const NamedFinding& finding)
    : facts_(finding.facts), stack_(blamed_stack(finding)) {
  if (stack_.empty()) return;
  if (!stack_.front().interrupted) add_own_call();
  const Culprit culprit = blamed_culprit(finding);
  for (const NamedFrame& frame : stack_) {
    if (&frame == culprit.frame) culprit_ = count_;
    if (frame.places.empty()) add({&frame, nullptr, {}, false});
    for (const NamedPlace& place : frame.places) {
      if (&place == culprit.place) culprit_ = count_;
      add({&frame, &place, unqualified_name(place.function), place.tail_call});
    }
  }
}

void EntryMatcher::add(const Step& step) {
  if (count_ < steps_.size()) steps_[count_++] = step;
}

void EntryMatcher::add_own_call() {
  const std::string_view call = facts_.leak ? origin_name(facts_.leak->origin) : facts_.function;
  // Some releases of Valgrind serve these two by calling another of their own functions.
  if (facts_.leak && call == "realloc") add({nullptr, nullptr, "malloc", true});
  if (facts_.leak && call == "memalign") add({nullptr, nullptr, "memalign", true});
  add({nullptr, nullptr, symbols_of(call), false});
}

bool EntryMatcher::is_of_type(std::string_view type, std::string_view extra) const {
  const Kind kind = facts_.kind;
  if (type == "Leak") return facts_.leak && is_leak_kind(extra, *facts_.leak);
  if (type == "Overlap") return kind == Kind::kOverlap;
  if (type == "Free") {
    return kind == Kind::kDoubleFree || kind == Kind::kInvalidFree || kind == Kind::kMismatchedFree;
  }
  // Valgrind's stack is that of the access, which is not known for damage found later.
  if (blames_allocation(facts_)) return false;
  const bool bad_access = kind == Kind::kOverflow || kind == Kind::kUnderflow ||
                          kind == Kind::kUseAfterFree || kind == Kind::kCrash;
  if (type == "Param") {
    return (bad_access || kind == Kind::kUninitialised) &&
           take_until(extra, "(") == facts_.function;
  }
  if (!type.starts_with("Addr") || !bad_access) return false;
  // We check a call such as memcpy as a whole, where Valgrind sees its single accesses.
  const bool size_known = facts_.access_size != 0 && stack_.front().interrupted;
  return !size_known || parse_digits(type.substr(4), 10) == facts_.access_size;
}

bool EntryMatcher::matches(std::string_view rule) const {
  // An entry with a mistake in it has no closing brace.
  if (count_ == 0 || !rule.ends_with("\r}")) return false;
  rule = rule.substr(2, rule.size() - 3);
  const std::string_view type = take_until(rule, kFieldEnds);
  const std::string_view extra = take_until(rule, kFieldEnds);
  // Our own entries may leave out the frames above the function that a report names.
  if (type == kOwnTool) return extra == kind_name(facts_.kind) && frames_match(rule, culprit_);
  return is_of_type(type, extra) && frames_match(rule, 0);
}

bool EntryMatcher::frames_match(std::string_view lines, size_t latest_start) const {
  // The steps at which the next line may be compared. The last bit is the end of the stack.
  using Steps = std::bitset<kMostSteps + 1>;
  Steps here = ~Steps() >> (kMostSteps - latest_start);
  while (!lines.empty() && here.any()) {
    const std::string_view line = take_until(lines, kFieldEnds);
    Steps next;
    for (size_t index = 0; index <= count_ && here.any(); ++index) {
      if (!here[index]) continue;
      here[index] = false;
      const bool any_frames = line == kAnyFrames;
      if (any_frames) next[index] = true;
      if (index == count_) break;
      if (any_frames || steps_[index].optional) here[index + 1] = true;
      if (!any_frames && line_matches(line, steps_[index])) next[index + 1] = true;
    }
    here = next;
  }
  return here.any();
}

bool EntryMatcher::line_matches(std::string_view line, const Step& step) {
  const std::string_view tag = take_until(line, ":");
  if (tag == "fun") return function_matches(line, step);
  if (step.frame == nullptr) {
    return tag == "obj"
               ? glob_matches(line, kValgrindLibrary) ||
                     line.find("vgpreload") != std::string_view::npos
               : matches_any_word(take_until(line, ":"), "vg_replace_malloc.c vg_replace_strmem.c");
  }
  if (tag == "obj") return object_matches(line, *step.frame);
  return source_matches(line, step.place != nullptr ? *step.place : NamedPlace{});
}

bool EntryMatcher::function_matches(std::string_view pattern, const Step& step) {
  // Our names have no version, and none of the compiler's suffixes.
  if (const std::string_view plain = plain_symbol(pattern); !plain.ends_with('*')) pattern = plain;
  if (step.frame == nullptr) return matches_any_word(pattern, step.name);
  const bool inlined = step.place != nullptr && step.place != &step.frame->places.back();
  if (inlined && (pattern == "UnknownInlinedFun" || glob_matches(pattern, step.name))) return true;
  if (step.place == nullptr || step.place->function.empty())
    return glob_matches(pattern, kNameless);
  const std::string_view function = step.place->function;
  if (pattern == "(below main)") return is_start_up_function(function);
  const std::string_view symbol = inlined ? std::string_view() : step.frame->symbol;
  if (!symbol.empty() && glob_matches(pattern, plain_symbol(symbol))) return true;
  return glob_matches(pattern, function);
}

bool write_suppression_entry(Writer& out, const NamedFinding& finding) {
  // More would tie the entry to callers that have little to do with the finding.
  constexpr int kLines = 4;
  const NamedStack stack = without_start_up(blamed_stack(finding));
  const Culprit culprit = blamed_culprit(finding);
  if (culprit.frame == nullptr) return false;
  const std::string_view kind = kind_name(finding.facts.kind);
  out.format("{{\n   known-{}\n   {}:{}\n", kind, kOwnTool, kind);
  write_frame_line(out, *culprit.frame, culprit.place);
  int lines = 1;
  for (const NamedFrame* frame = culprit.frame; frame < stack.data() + stack.size(); ++frame) {
    const bool first = frame == culprit.frame;
    if (!first && frame->places.empty() && lines++ < kLines) write_frame_line(out, *frame, nullptr);
    for (const NamedPlace& place : frame->places) {
      if ((!first || &place > culprit.place) && lines++ < kLines)
        write_frame_line(out, *frame, &place);
    }
  }
  out.put("}\n");
  return true;
}

}  // namespace junkyard::report
