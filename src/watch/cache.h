#pragma once

#include <cstdint>

#include "base/text.h"
#include "os/files/file.h"
#include "watch/image_format.h"

// Where images are kept between runs. They hold code, so the directory is private to the user.
namespace junkyard::watch {

// Names the image that the `command` at that path makes of a module. A rebuilt command gets new
// keys, so an image is never read by a build that did not write it.
uint64_t image_key(uint64_t module_digest, Tests tests, const char* command);

// Appends the directory, after creating it if need be. False if there is none to trust.
bool find_cache(Text& directory);

inline constexpr std::string_view kImageSuffix = ".image";
void append_image_name(uint64_t key, Text& directory);

// Whether the file belongs to this user, and nobody else can write to it.
bool is_own(const os::FileStatus& status);

}  // namespace junkyard::watch
