#pragma once

#include <span>
#include <string_view>

#include "base/function_ref.h"
#include "base/text.h"
#include "options/text_file.h"
#include "report/symbols/named.h"
#include "report/text/writer.h"

// Suppressions, for the library and the command alike. "Rules" are the checked lines of a file, in
// one string, so that both can keep them without a container.
namespace junkyard::report {

// Two bytes of UTF-16 become at most three of UTF-8.
inline constexpr size_t kMaxRulesSize = 2 * kMaxTextFileSize;

// Gets "FILE:LINE: what is wrong".
using SuppressionProblemSink = FunctionRef<void(std::string_view)>;

// Appends the rule on one line of the file at `path`, or complains.
void parse_suppression(std::string_view path, const TextLine& line, Text& rules,
                       SuppressionProblemSink complain);
// Skips bad lines with a complaint. False, with a complaint, if the file cannot be read to its end.
bool load_suppressions(const char* path, Text& rules, SuppressionProblemSink complain);

// The pattern may match any part of the name, unless ^ or $ ties it to an end. * is any text.
bool pattern_matches(std::string_view pattern, std::string_view name);
bool is_suppressed(std::string_view rules, const NamedFinding& finding);

// A line that suppresses this finding, without its newline.
void write_suppression(Writer& out, const NamedFinding& finding);

}  // namespace junkyard::report
