#pragma once

#include "base/bits.h"
#include "watch/fetch.h"

namespace junkyard::watch {

// Moves an image to within reach of the module's `code`, and makes that code jump into it. No
// thread may be running the code. It takes over the image's pages, and returns where they are now,
// or else null and the `reason`.
const ImageHeader* apply_image(const FetchedImage& fetched, Range code, uintptr_t slow_path,
                               Reason& reason);

// The pages that an image keeps once it is applied.
inline Range pages_of(const ImageHeader& image) {
  return {address_of(&image), address_of(&image) + image.code.offset};
}

}  // namespace junkyard::watch
