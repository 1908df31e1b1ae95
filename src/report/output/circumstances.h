#pragma once

#include "report/output/json.h"

// What the process was doing when it had a finding: its command line, and the test that it ran.
namespace junkyard::report {

// Call at start-up, since many servers overwrite their arguments with a title.
void note_command_line();
// Adds the members "command" and, if the environment names one just now, "test".
void add_circumstances(JsonObject& record);

}  // namespace junkyard::report
