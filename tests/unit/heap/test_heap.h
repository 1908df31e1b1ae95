#pragma once

#include <memory>

#include "heap/heap.h"
#include "os/memory/pages.h"

namespace junkyard::heap {

// A heap of its own, with any page size that is a multiple of the machine's.
struct TestHeap {
  explicit TestHeap(size_t page_size = os::page_size()) : context{*directory, settings, page_size} {
    heap->attach(*cache);
  }

  Block allocate(const SlotRequest& request) const {
    const Block block = heap->allocate(*cache, request);
    if (block) make_live(block, request.size);
    return block;
  }
  void release(const Block& block) const {
    store(block.state_byte, State::kFreed);
    heap->release(*cache, block);
  }
  static void make_live(const Block& block, size_t size) {
    if (block.record() != nullptr) block.record()->chunk_size = static_cast<uint16_t>(size);
    store(block.state_byte, State::kLive);
  }

  Settings settings;
  std::unique_ptr<Directory> directory = std::make_unique<Directory>();
  Context context;
  std::unique_ptr<Heap> heap = std::make_unique<Heap>(context, 0);
  std::unique_ptr<ThreadCache> cache = std::make_unique<ThreadCache>();
};

}  // namespace junkyard::heap
