#pragma once

#include <string_view>

namespace junkyard::report {

// Whether the name is that of a function which allocates or frees for any caller, such as xmalloc,
// g_strdup, PyMem_Free or jv_mem_alloc. One that makes a certain thing, such as node_alloc, is not.
bool is_allocation_wrapper(std::string_view function);

}  // namespace junkyard::report
