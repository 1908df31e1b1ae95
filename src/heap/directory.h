#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstdint>

#include "heap/block.h"
#include "heap/span.h"

namespace junkyard::heap {

// The page directory: from any address to its span, without a lock. All-zero is empty, so it can be
// asked before anything else has started.
class Directory {
 public:
  // The slot that holds `address`, in any state. A slot includes its redzones and spare bytes; that
  // of a single block includes all its pages and its guard.
  Block block_at(uintptr_t address) const {
    Span* span = span_at(address);
    if (span == nullptr) return {};
    const size_t slot = span->slot_of(address);
    return slot < span->slots ? Block::in(*span, slot) : Block{};
  }

  // The chunk of that layout which starts at `address`, in any state.
  [[gnu::always_inline]] Block chunk_at(uintptr_t address, Layout layout) const {
    Span* span = span_if_chunks_at(address);
    const unsigned first_bin = bin_for(1, layout);
    if (span == nullptr || span->bin - first_bin >= kClasses) [[unlikely]] {
      return {};
    }
    const size_t offset = address - span->first;
    const size_t slot = span->slots_in(offset);
    if (slot >= span->slots || slot * span->stride != offset) [[unlikely]] {
      return {};
    }
    return {span, address, span->states + slot * (layout == Layout::kPlain ? 1 : sizeof(Record))};
  }

  // A quicker span_at() that is right if the page holds chunks. For any other address it gives
  // null, or a span that has no chunk there.
  [[gnu::always_inline]] Span* span_if_chunks_at(uintptr_t address) const {
    const Leaf* leaf = leaf_at(address);
    return leaf != nullptr ? leaf->narrow[narrow_index(address)].load(std::memory_order_acquire)
                           : nullptr;
  }

  // Null outside the heap. A span without slots only tells what the page last held.
  Span* span_at(uintptr_t address) const {
    const Leaf* leaf = leaf_at(address);
    if (leaf == nullptr) return nullptr;
    Span* narrow = leaf->narrow[narrow_index(address)].load(std::memory_order_acquire);
    if (narrow != nullptr && narrow->slots != 0) [[likely]] {
      return narrow;
    }
    Span* wide = leaf->wide[wide_index(address)].load(std::memory_order_acquire);
    return narrow == nullptr || (wide != nullptr && wide->slots != 0) ? wide : narrow;
  }

  // Whether the page is the heap's, with or without a block.
  bool owns(uintptr_t address) const {
    const Span* span = span_at(address);
    return span != nullptr && span->use != Use::kUnmapped;
  }

  // Makes room for the entries of `pages`. False without memory.
  bool prepare(Range pages);
  // These do what prepare() does in two steps, for pages whose address is not yet known. Only one
  // thread at a time may use them.
  bool stock_up(size_t bytes);
  void prepare_from_stock(Range pages);
  // Enters a span. To replace it later, pass the same range again.
  void assign(Range pages, Span* span);
  // Notes that prepared pages hold no block.
  void vacate(Range pages, Use last_use);
  // Clears every entry of pages that leave the heap. Both ends are multiples of kWideBytes.
  void forget(Range pages);

  static constexpr size_t kWideBytes = 2 * kMiB;

 private:
  static constexpr unsigned kAddressBits = 48;
  static constexpr unsigned kLeafBits = 30;
  static constexpr unsigned kWideBits = std::countr_zero(kWideBytes);
  static constexpr unsigned kNarrowBits = 12;

  // One wide entry stands for 512 narrow ones, so that a huge block is cheap to enter.
  struct Leaf {
    std::array<std::atomic<Span*>, 1U << (kLeafBits - kNarrowBits)> narrow;
    std::array<std::atomic<Span*>, 1U << (kLeafBits - kWideBits)> wide;
    Leaf* next_in_stock;
  };

  static size_t narrow_index(uintptr_t address) {
    return (address & ((1U << kLeafBits) - 1)) >> kNarrowBits;
  }
  static size_t wide_index(uintptr_t address) {
    return (address & ((1U << kLeafBits) - 1)) >> kWideBits;
  }
  Leaf* leaf_at(uintptr_t address) const {
    const size_t index = address >> kLeafBits;
    return index < leaves_.size() ? leaves_[index].load(std::memory_order_acquire) : nullptr;
  }

  std::array<std::atomic<Leaf*>, 1U << (kAddressBits - kLeafBits)> leaves_{};
  Leaf* stock_ = nullptr;
};

}  // namespace junkyard::heap
