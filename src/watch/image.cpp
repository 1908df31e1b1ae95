#include "watch/image.h"

#include <algorithm>

#include "watch/digest.h"

namespace junkyard::watch {
namespace {

// Visits the steps of the last function whose `start` is at or before `offset`, with the original
// and the copy at which each begins, until `visit` returns true.
template <typename Visit>
void walk_function(const ImageHeader& image, uint32_t CopiedFunction::*start, uint64_t offset,
                   const Visit& visit) {
  const auto functions = items_of<CopiedFunction>(image, image.functions);
  const auto after = std::ranges::upper_bound(functions, offset, {}, start);
  if (after == functions.begin()) return;
  auto [original, copy, first_step, steps] = *(after - 1);
  for (const CopyStep step : items_of<CopyStep>(image, image.steps).subspan(first_step, steps)) {
    if (visit(original, copy, step)) return;
    original += step.original;
    copy += step.copy;
  }
}

}  // namespace

uint64_t add_to_checksum(uint64_t checksum, std::span<const uint8_t> piece, uint64_t offset) {
  return hash_bytes(piece.subspan(offset == 0 ? offsetof(ImageHeader, size) : 0), checksum);
}

uint64_t image_checksum(std::span<const uint8_t> image) {
  uint64_t checksum = 0;
  for (size_t offset = 0; offset < image.size(); offset += kChecksumPiece) {
    checksum = add_to_checksum(
        checksum, image.subspan(offset, std::min(kChecksumPiece, image.size() - offset)), offset);
  }
  return checksum;
}

bool is_header_of(const ImageHeader& image, uint64_t key, uint64_t size) {
  return image.magic == kImageMagic && image.key == key && image.size == size;
}

bool is_sound_image(std::span<const uint8_t> bytes, uint64_t key) {
  if (bytes.size() < kCopyOffset) return false;
  const auto& image = *reinterpret_cast<const ImageHeader*>(bytes.data());
  return is_header_of(image, key, bytes.size()) && image.checksum == image_checksum(bytes);
}

std::optional<Origin> origin_of(const ImageHeader& image, uint64_t copy) {
  std::optional<Origin> origin;
  walk_function(image, &CopiedFunction::copy, copy,
                [&](uint32_t original, uint32_t at, CopyStep step) {
                  if (copy < at + step.copy)
                    origin = {original, step.original == 0, at + step.copy};
                  return origin.has_value();
                });
  return origin;
}

std::optional<uint32_t> copy_of(const ImageHeader& image, uint64_t original) {
  std::optional<uint32_t> copy;
  walk_function(image, &CopiedFunction::original, original,
                [&](uint32_t at, uint32_t its_copy, CopyStep) {
                  if (at == original) copy = its_copy;
                  return at >= original;
                });
  return copy;
}

}  // namespace junkyard::watch
