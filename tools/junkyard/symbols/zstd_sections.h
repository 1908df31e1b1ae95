#pragma once

#include "junkyard/support/descriptor.h"

// libdw reads sections that are compressed with zstd only from version 0.189, and only if it was
// built to.
namespace junkyard::command {

bool has_zstd_sections(int file);
// A copy of the file in memory, with those sections unpacked. None if they are damaged, or if this
// command was built without libzstd.
Descriptor unpack_zstd_sections(int file);

}  // namespace junkyard::command
