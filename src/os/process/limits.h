#pragma once

#include <cstddef>

// What the process may use. SIZE_MAX: no limit, or none known.
namespace junkyard::os {

size_t address_space_limit();
// A write that starts at or past it raises SIGXFSZ.
size_t file_size_limit();
size_t physical_memory();
size_t mapping_limit();
size_t processor_count();

// Whether a few files could be opened now.
bool has_spare_descriptors();
// Raises a soft limit to the hard one, and returns the old value. Call it only in a side process,
// whose limits are not the host's.
size_t lift_limit(int resource);
// Closes a few of the highest descriptors. Call it only in a side process, which has its own copy
// of them.
void make_spare_descriptors();

}  // namespace junkyard::os
