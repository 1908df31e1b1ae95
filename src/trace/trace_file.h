#pragma once

#include <string_view>

#include "base/text.h"
#include "os/files/journal.h"

namespace junkyard::trace {

// Finds this process a trace file of its own, without harming any other, and opens `journal` on
// it. Leaves its name in `path`. Returns null, or why it failed.
const char* claim_trace_file(std::string_view pattern, bool forked, Text& path, Text& scratch,
                             os::Journal& journal);

inline constexpr const char* kNotOurFile = "it is not a regular file of this user's with one name";
// As os::describe_error, in words that fit a trace's file.
const char* describe_file_error(int error);
// The one warning.
void say_stopped(std::string_view path, std::string_view cause);

}  // namespace junkyard::trace
