#pragma once

#include <sys/types.h>

#include <string_view>

#include "base/function_ref.h"
#include "report/symbols/names.h"

// The names and the suppressions of this process. Use all of it from inside take_turn().
namespace junkyard::report {

// NOLINTNEXTLINE(bugprone-dynamic-static-initializers): constinit rules it out.
extern constinit Names names;

std::string_view suppression_rules();
// Adds the rules of a file. False if it cannot be read.
bool load_rules(pid_t pid, const char* path);
// Adds the rules in `text`, which complaints call `name`.
void add_rules(pid_t pid, std::string_view name, std::string_view text);

void want_names(const Finding& finding);
// Finding source lines takes a helper process, so it is done only if someone will read the text or
// if suppressions must be matched.
void look_up_names(pid_t pid, bool to_be_printed);
// Calls `use` with the names that have been looked up.
void with_names(const Finding& finding, bool fatal, FunctionRef<void(const NamedFinding&)> use);
// Saves the finding's modules for the command, which looks for them as soon as it has the record.
void keep_modules_for_command(const NamedFinding& finding);

}  // namespace junkyard::report
