// Turns the text of a suppression file into rules.
#include <algorithm>
#include <climits>
#include <optional>
#include <utility>

#include "options/values.h"
#include "report/suppressions/entries.h"
#include "report/suppressions/suppressions.h"

namespace junkyard::report {
namespace {

using Complaint = FixedText<PATH_MAX + 512>;

constexpr size_t kQuoted = 80;
constexpr size_t kMostComplaints = 10;

constexpr std::array<std::string_view, 4> kOtherKindNames = {
    "*", "interceptor_name", "interceptor_via_fun", "interceptor_via_lib"};
// AddressSanitizer's kinds that have no meaning here.
constexpr std::array<std::string_view, 2> kKindsPassedOver = {"odr_violation",
                                                              "alloc_dealloc_mismatch"};

std::optional<std::string_view> known_kind(std::string_view word) {
  if (equal_ignoring_case(word, "uninitialized")) return kind_name(Kind::kUninitialised);
  for (const KindFacts& kind : kKinds) {
    if (equal_ignoring_case(word, kind.name)) return kind.name;
  }
  for (const std::string_view name : kOtherKindNames) {
    if (equal_ignoring_case(word, name)) return name;
  }
  return std::nullopt;
}

bool is_listed(std::string_view list, std::string_view word) {
  while (!list.empty()) {
    if (equal_ignoring_case(trim(take_until(list, ",")), word)) return true;
  }
  return false;
}

bool are_leak_kinds(std::string_view kinds) {
  do {
    if (!is_listed("definite,indirect,possible,reachable,all,none", trim(take_until(kinds, ","))))
      return false;
  } while (!kinds.empty());
  return true;
}

// Reads a file line by line. Complaints wait for its end, when it is known whether the file has
// some mistakes or is in another format altogether.
class FileParser {
 public:
  FileParser(std::string_view path, Text& rules) : path_(path), rules_(rules) {}

  void read(const TextLine& line) {
    if (line.text == "{") return open_entry(line);
    if (expected_ == Expected::kRule) return read_rule(line);
    if (line.text == "}") return close_entry(line);
    if (expected_ == Expected::kName) {
      expected_ = Expected::kType;
    } else if (expected_ == Expected::kType) {
      read_type(line);
    } else if (expected_ != Expected::kClosingBrace) {
      read_frame(line);
    }
  }

  // False if reading stopped early.
  bool finish(const TextProblem& problem, SuppressionProblemSink complain) {
    if (expected_ != Expected::kRule && expected_ != Expected::kClosingBrace) {
      reject_entry({entry_line_, "{"}, "an entry that ends in }");
    }
    if (problem) {
      Complaint complaint;
      complaint.append(path_);
      if (problem.line != 0) complaint.format(":{}", problem.line);
      complain(complaint.format(": cannot read suppressions: {}", problem.cause).view());
      return false;
    }
    tell_mistakes(complain);
    return true;
  }

 private:
  enum class Expected : uint8_t {
    kRule,
    kName,
    kType,
    kLeakKinds,
    kArgument,
    kFrame,
    kClosingBrace
  };

  void note_mistake(std::string_view complaint) {
    if (++mistakes_ > kMostComplaints) return;
    // The path is left out, since it may be long.
    complaints_.append(complaint.substr(std::min(path_.size(), complaint.size()))).append('\n');
  }

  void tell_mistakes(SuppressionProblemSink complain) const {
    constexpr size_t kFewMistakes = 3;
    const bool is_foreign = mistakes_ > kFewMistakes && mistakes_ > understood_;
    for (std::string_view rest = complaints_.view(); !rest.empty();) {
      Complaint complaint;
      complaint.append(path_);
      if (is_foreign) {
        complaint.append(
            ": these are not suppressions in the format of junkyard, Valgrind, LeakSanitizer or "
            "AddressSanitizer; see junkyard-suppressions(7); line ");
        return complain(complaint.append(take_until(rest, "\n").substr(1)).view());
      }
      complain(complaint.append(take_until(rest, "\n")).view());
    }
    if (mistakes_ <= kMostComplaints) return;
    Complaint complaint;
    complain(
        complaint.format("{}: and {} more mistakes", path_, mistakes_ - kMostComplaints).view());
  }

  void read_rule(const TextLine& line) {
    const size_t earlier = mistakes_;
    parse_suppression(path_, line, rules_,
                      [&](std::string_view problem) { note_mistake(problem); });
    if (mistakes_ == earlier) ++understood_;
  }

  void reject_entry(const TextLine& line, std::string_view expectation) {
    Complaint complaint;
    complaint.format("{}:{}: expected {}, not \"{}\"", path_, line.number, expectation,
                     line.text.substr(0, kQuoted));
    note_mistake(complaint.view());
    if (expected_ != Expected::kName && expected_ != Expected::kType) rules_.append("\r\n");
    expected_ = Expected::kClosingBrace;
  }

  void open_entry(const TextLine& line) {
    if (expected_ != Expected::kRule && expected_ != Expected::kClosingBrace)
      reject_entry(line, "}");
    expected_ = Expected::kName;
    entry_line_ = line.number;
    has_frame_ = false;
  }

  void close_entry(const TextLine& line) {
    if (expected_ == Expected::kFrame && has_frame_) {
      rules_.append("\r}\n");
      ++understood_;
    } else if (expected_ != Expected::kClosingBrace) {
      reject_entry(line, "a name, a type and a frame other than ...");
    }
    expected_ = Expected::kRule;
  }

  void read_type(const TextLine& line) {
    std::string_view type = line.text;
    const std::string_view tools = take_until(type, ":");
    type = trim(type);
    if (type.empty() || tools.find('"') != std::string_view::npos || tools == "fun" ||
        tools == "obj") {
      return reject_entry(line, "a type such as Memcheck:Leak");
    }
    if (is_listed(tools, kOwnTool)) {
      const std::optional<std::string_view> kind = known_kind(type);
      if (!kind || !kind_named(*kind))
        return reject_entry(line, "a kind of finding, as in Junkyard:leak");
      rules_.format("{{\r{}\r{}", kOwnTool, *kind);
      expected_ = Expected::kFrame;
    } else if (is_listed(tools, "Memcheck") &&
               (type == "Leak" || type == "Param" || type == "Free" || type == "Overlap" ||
                type.starts_with("Addr"))) {
      rules_.format("{{\r{}\r", type);
      expected_ = type == "Leak"    ? Expected::kLeakKinds
                  : type == "Param" ? Expected::kArgument
                                    : Expected::kFrame;
    } else {
      ++understood_;
      expected_ = Expected::kClosingBrace;
    }
  }

  // The first line after the type may be that type's extra line instead.
  void read_frame(const TextLine& line) {
    const Expected expected = std::exchange(expected_, Expected::kFrame);
    std::string_view rest = line.text;
    const std::string_view tag = trim(take_until(rest, ":"));
    rest = trim(rest);
    if (expected == Expected::kArgument) {
      rules_.append(line.text);
    } else if (expected == Expected::kLeakKinds && tag == "match-leak-kinds") {
      if (!are_leak_kinds(rest))
        return reject_entry(line, "definite, indirect, possible, reachable, all or none");
      rules_.append(rest);
    } else if (line.text == kAnyFrames) {
      rules_.append(kFieldEnd).append(kAnyFrames);
    } else if (tag == "fun" || tag == "obj" || tag == "src") {
      rules_.format("\r{}:{}", tag, rest);
      has_frame_ = true;
    } else {
      reject_entry(line, "fun:, obj:, src:, ... or }");
    }
  }

  const std::string_view path_;
  Text& rules_;
  Expected expected_ = Expected::kRule;
  size_t entry_line_ = 0;
  bool has_frame_ = false;
  size_t understood_ = 0;
  size_t mistakes_ = 0;
  FixedText<kMostComplaints * 400> complaints_;
};

}  // namespace

void parse_suppression(std::string_view path, const TextLine& line, Text& rules,
                       SuppressionProblemSink complain) {
  Complaint complaint;
  complaint.format("{}:{}: ", path, line.number);

  const size_t colon = line.text.find(':');
  if (colon == std::string_view::npos) {
    complaint.format("expected kind:pattern, not \"{}\"", line.text.substr(0, kQuoted));
    return complain(complaint.view());
  }
  const std::string_view word = trim(line.text.substr(0, colon));
  const std::string_view pattern = trim(line.text.substr(colon + 1));
  if (std::ranges::find(kKindsPassedOver, word) != kKindsPassedOver.end()) return;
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
  FileParser parser(path, rules);
  return parser.finish(read_lines(path, [&](const TextLine& line) { parser.read(line); }),
                       complain);
}

bool parse_suppressions(std::string_view name, std::string_view contents, Text& rules,
                        SuppressionProblemSink complain) {
  FileParser parser(name, rules);
  return parser.finish(decode_lines(contents, [&](const TextLine& line) { parser.read(line); }),
                       complain);
}

}  // namespace junkyard::report
