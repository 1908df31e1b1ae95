#pragma once

#include <set>
#include <string>
#include <vector>

#include "junkyard/records/records.h"

namespace junkyard::command {

// A few printable lines that say which modules were watched, which were not, and why.
std::vector<std::string> summarize_watching(const std::set<WatchedModule>& modules);

}  // namespace junkyard::command
