#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/bits.h"

namespace junkyard::heap {

inline constexpr size_t kMinAlignment = 16;
inline constexpr size_t kRedzone = 8;
inline constexpr size_t kWideRedzone = 16;
// The bytes of a redzone. None occurs in ASCII or UTF-8, or is 0, -1, the junk byte or a popular
// fill value.
inline constexpr uint64_t kRedzoneWord = 0xc1f5f6f7'f7f6f5c1;
inline constexpr size_t kLargestStride = 32 * kKiB;

enum class Layout : uint8_t {
  kPlain,   // Nothing but the block.
  kPadded,  // Room for a redzone on either side, and a full Record.
  kWide,    // The same with wide redzones, which consist of trip bytes.
};

// Steps of 16 bytes, then four steps to each doubling, then steps of a page.
constexpr size_t next_stride(size_t stride) {
  if (stride < 512) return stride + kMinAlignment;
  if (stride < kSmallestPage) return stride + (size_t{1} << (61 - __builtin_clzl(stride)));
  return stride + kSmallestPage;
}

inline constexpr unsigned kClasses = 51;

// A size class in one layout. Bin 0 stands for blocks that are not chunks.
using Bin = uint8_t;
inline constexpr unsigned kBins = 1 + 3 * kClasses;

inline constexpr auto kStrides = [] {
  std::array<uint16_t, kBins> strides{};
  for (unsigned bin = 1; bin <= kClasses; ++bin) {
    strides[bin] = static_cast<uint16_t>(next_stride(strides[bin - 1]));
    strides[bin + kClasses] = strides[bin + 2 * kClasses] = strides[bin];
  }
  return strides;
}();
static_assert(kStrides.back() == kLargestStride);

inline constexpr auto kSmallBins = [] {
  std::array<Bin, kSmallestPage / kMinAlignment + 1> bins{};
  Bin bin = 1;
  for (size_t step = 0; step < bins.size(); ++step) {
    if (step * kMinAlignment > kStrides[bin]) ++bin;
    bins[step] = bin;
  }
  return bins;
}();

// The bytes of a slot that come before its block. At least as many follow the block.
constexpr size_t lead_of(Layout layout) {
  return layout == Layout::kWide ? kWideRedzone : layout == Layout::kPadded ? kRedzone : 0;
}

constexpr size_t padding_of(Layout layout) {
  return 2 * lead_of(layout);
}

constexpr Layout layout_of(Bin bin) {
  return bin > 2 * kClasses ? Layout::kWide : bin > kClasses ? Layout::kPadded : Layout::kPlain;
}

// Whether a block that is resized should stay in its room, which it must not mostly waste.
constexpr bool worth_keeping(size_t room, size_t size) {
  return size <= room && size + 2 * kMinAlignment > room / 2;
}

// The bin for `bytes`, padding included, up to kLargestStride. If `bytes` is a multiple of a power
// of two, so is the bin's stride.
constexpr Bin bin_for(size_t bytes, Layout layout) {
  const size_t plain = bytes <= kSmallestPage ? kSmallBins[(bytes + 15) / kMinAlignment]
                                              : kSmallBins.back() + (bytes - 1) / kSmallestPage;
  return static_cast<Bin>(plain + static_cast<size_t>(layout) * kClasses);
}

}  // namespace junkyard::heap
