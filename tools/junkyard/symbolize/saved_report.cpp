#include "junkyard/symbolize/saved_report.h"

#include <algorithm>

#include "junkyard/symbols/stack_view.h"
#include "options/text_file.h"
#include "options/values.h"
#include "report/text/layout.h"

namespace junkyard::command {
namespace {

constexpr size_t kNowhere = std::string_view::npos;

bool remove_ending(std::string_view& text, std::string_view ending) {
  if (!text.ends_with(ending)) return false;
  text.remove_suffix(ending.size());
  return true;
}

// Both a path and a C++ name may hold parentheses of their own.
size_t opening_parenthesis(std::string_view before_closing) {
  int depth = 0;
  for (size_t index = before_closing.size(); index-- > 0;) {
    if (before_closing[index] == ')') ++depth;
    if (before_closing[index] == '(' && depth-- == 0) return index;
  }
  return kNowhere;
}

}  // namespace

std::optional<FrameLine> parse_frame_line(std::string_view line) {
  constexpr std::string_view kJoint = ")[0x";
  const size_t joint = line.find(kJoint);
  if (joint == kNowhere) return std::nullopt;
  const size_t opening = opening_parenthesis(line.substr(0, joint));
  std::string_view rest = line.substr(joint + kJoint.size());
  const std::optional<uint64_t> address = parse_hexadecimal(take_until(rest, "]"));
  if (opening == kNowhere || !address) return std::nullopt;

  FrameLine frame{.front = line.substr(0, opening), .function = {}, .address = *address};
  frame.frameless =
      remove_ending(rest, report::kInlinedMark) || remove_ending(rest, report::kTailCallMark);
  frame.interrupted = remove_ending(rest, report::kInterruptedMark);
  frame.has_line = !trim(rest).empty();
  if (frame.frameless) return frame;

  const std::string_view symbol = line.substr(opening + 1, joint - opening - 1);
  const size_t plus = symbol.rfind("+0x");
  const auto offset = plus != kNowhere ? parse_hexadecimal(symbol.substr(plus + 1)) : std::nullopt;
  if (!offset) return std::nullopt;
  frame.function = original_bytes(symbol.substr(0, plus));
  frame.offset = *offset;
  return frame;
}

std::optional<ModuleLine> parse_module_line(std::string_view line) {
  constexpr std::string_view kLabel = "module: ";
  constexpr std::string_view kAt = " at ";
  constexpr std::string_view kBuildId = " build id ";
  const size_t label = line.find(kLabel);
  if (label == kNowhere) return std::nullopt;
  line = trim(line.substr(label + kLabel.size()));
  const size_t at = line.rfind(kAt);
  if (at == kNowhere) return std::nullopt;
  std::string_view rest = line.substr(at + kAt.size());
  const std::optional<uint64_t> bias = parse_hexadecimal(take_until(rest, ","));
  if (!bias) return std::nullopt;
  const std::string build_id(rest.starts_with(kBuildId) ? rest.substr(kBuildId.size()) : "");
  return ModuleLine{original_bytes(line.substr(0, at)), *bias, build_id};
}

std::string without_colour(std::string_view line) {
  std::string plain;
  for (size_t escape = line.find("\x1b["); escape != kNowhere; escape = line.find("\x1b[")) {
    plain += line.substr(0, escape);
    const size_t end = line.find_first_not_of("0123456789;", escape + 2);
    line.remove_prefix(end == kNowhere ? line.size() : end + 1);
  }
  return plain += line;
}

}  // namespace junkyard::command
