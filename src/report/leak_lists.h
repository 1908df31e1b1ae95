#pragma once

#include <cstddef>

#include "base/function_ref.h"
#include "report/finding.h"

// What a leak check needs from the reports, besides submit_leaks(). The rules of report.h apply.
namespace junkyard::report {

// The blocks of one site. It is called more than once for each index.
using SiteAt = FunctionRef<Finding(size_t index)>;

// Whether any suppression may make lost blocks count as reachable. The first call runs the
// program's __lsan_default_suppressions(), so make it from outside the allocator.
bool may_excuse_sites();
// Calls `excuse` for each site that such a suppression matches.
void find_excused_sites(size_t count, SiteAt site_at, FunctionRef<void(size_t index)> excuse);

// Records up to `most` sites whose blocks are reachable, and prints the first few. They are no
// findings.
void list_reachable(size_t count, SiteAt site_at, size_t most);

}  // namespace junkyard::report
