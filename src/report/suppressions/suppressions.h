#pragma once

#include <span>
#include <string_view>

#include "base/function_ref.h"
#include "base/text.h"
#include "options/text_file.h"
#include "report/symbols/named.h"
#include "report/text/writer.h"

// Suppressions, for the library and the command alike. "Rules" are the checked contents of a file
// in one string, a rule to a line, so that both can keep them without a container. A rule comes
// from a line "kind:pattern", or from an entry in braces as Valgrind has them.
namespace junkyard::report {

// Two bytes of UTF-16 become at most three of UTF-8.
inline constexpr size_t kMaxRulesSize = 2 * kMaxTextFileSize;

// Gets "FILE:LINE: what is wrong".
using SuppressionProblemSink = FunctionRef<void(std::string_view)>;

// Appends the rule on one line "kind:pattern" of the file at `path`, or complains.
void parse_suppression(std::string_view path, const TextLine& line, Text& rules,
                       SuppressionProblemSink complain);
// Skips bad lines with a complaint. False, with a complaint, if the file cannot be read to its end.
bool load_suppressions(const char* path, Text& rules, SuppressionProblemSink complain);
// The same for the contents of a file, which complaints call `name`.
bool parse_suppressions(std::string_view name, std::string_view contents, Text& rules,
                        SuppressionProblemSink complain);

// The pattern may match any part of the name, unless ^ or $ ties it to an end. * is any text.
bool pattern_matches(std::string_view pattern, std::string_view name);
bool is_suppressed(std::string_view rules, const NamedFinding& finding);

// A leak that a line "kind:pattern" suppresses counts as reachable, along with all that it holds,
// as in LeakSanitizer. An entry in braces hides only the report of a root, as in Valgrind.
bool may_excuse_leaks(std::string_view rules);
bool excuses_leak(std::string_view rules, const NamedFinding& leak);

// A line that suppresses this finding, without its newline.
void write_suppression(Writer& out, const NamedFinding& finding);
// An entry in braces that suppresses little else, and outlasts edits to the source. False, and
// nothing is written, for a finding without a stack.
bool write_suppression_entry(Writer& out, const NamedFinding& finding);

}  // namespace junkyard::report
