#pragma once

#include <string>
#include <vector>

#include "junkyard/records/records.h"
#include "junkyard/run/valgrind_options.h"
#include "junkyard/support/descriptor.h"

// What Valgrind's options do to a run.
namespace junkyard::command {

// Additions to MALLOC_OPTIONS and to JUNKYARD_OPTIONS.
std::string flags_for(const ValgrindOptions& options);
std::string keys_for(const ValgrindOptions& options);

// Whether the reports of lost blocks are to be printed.
bool shows_lost_blocks(const ValgrindOptions& options);
// Takes out of the records what must not fail the run. Returns notes that say what that was.
std::vector<std::string> excuse_as_asked(Records& records, const ValgrindOptions& options);

// Where our own output goes, if a log was asked for. Throws std::runtime_error.
Descriptor open_log(const ValgrindOptions& options);

}  // namespace junkyard::command
