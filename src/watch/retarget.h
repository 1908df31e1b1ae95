#pragma once

#include <cstdint>

#include "watch/image_format.h"

// The checks of an image look for the trip byte. To find loads of unwritten bytes, they can be made
// to look for the byte that fills new blocks.
namespace junkyard::watch {

// From now on, images test loads for `byte`, and do not test plain stores.
void test_only_loads_for(uint8_t byte);

// Changes the checks of a writable image, if test_only_loads_for() was called. Its tests must be
// separate then.
void retarget_checks(const ImageHeader& image);

}  // namespace junkyard::watch
