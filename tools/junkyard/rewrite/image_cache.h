#pragma once

#include <cstdint>
#include <filesystem>
#include <span>

namespace junkyard::rewrite {

inline constexpr uint64_t kCacheBytes = uint64_t{1} << 30;

// Adds an image in one step, so that no reader sees half of it. Then it removes those that were
// used longest ago, until the rest fit into `limit` bytes. False if it cannot be written.
bool store_image(const std::filesystem::path& directory, uint64_t key,
                 std::span<const uint8_t> image, uint64_t limit = kCacheBytes);

}  // namespace junkyard::rewrite
