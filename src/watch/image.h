#pragma once

#include <optional>
#include <span>

#include "watch/image_format.h"

// Reads an image that lies in memory.
namespace junkyard::watch {

// The checksum is made piece by piece, so that a file can be verified through a small buffer.
inline constexpr size_t kChecksumPiece = 64 * kKiB;
uint64_t add_to_checksum(uint64_t checksum, std::span<const uint8_t> piece, uint64_t offset);
uint64_t image_checksum(std::span<const uint8_t> image);

bool is_header_of(const ImageHeader& image, uint64_t key, uint64_t size);

// Whether the bytes are a whole, undamaged image with that key.
bool is_sound_image(std::span<const uint8_t> bytes, uint64_t key);

template <typename T>
std::span<const T> items_of(const ImageHeader& image, Part part) {
  return {pointer_to<const T>(address_of(&image) + part.offset), part.size / sizeof(T)};
}

// What an address in the copies stands for. Offsets are from the start of the module's code for an
// original, and from the start of the image for a copy.
struct Origin {
  uint32_t original;
  bool in_check;
  uint32_t next_copy;  // Where the next check or instruction starts.
};
std::optional<Origin> origin_of(const ImageHeader& image, uint64_t copy);

// The copy of the instruction that starts at `original`, with its checks.
std::optional<uint32_t> copy_of(const ImageHeader& image, uint64_t original);

}  // namespace junkyard::watch
