#pragma once

#include <string>

#include "junkyard/records/finding.h"

namespace junkyard::command {

// The test to which a symbolized finding belongs, or nothing if that cannot be known.
std::string test_of(const Finding& finding, Symbolizer& symbolizer);

// The finding's command line, quoted for a shell. Empty if it was not recorded.
std::string command_line_of(const Finding& finding);
// The same, cut to a line or two.
std::string short_command_line_of(const Finding& finding);

}  // namespace junkyard::command
