#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/function_ref.h"
#include "heap/arena.h"
#include "heap/guard_pool.h"
#include "heap/mappings.h"
#include "heap/thread_cache.h"

namespace junkyard::heap {

struct SlotRequest {
  size_t size = 0;
  size_t alignment = kMinAlignment;
  Layout layout = Layout::kPlain;
  size_t spare = 0;          // Room to grow into, for a block that is not a chunk.
  bool own_mapping = false;  // Gives it a mapping even if it is below the mmap threshold.
};

// Why a pointer is not the start of a live block.
enum class Misuse : uint8_t {
  kNeverCalled,
  kTooLow,
  kTooHigh,
  kWrongPage,
  kInsideChunk,
  kInsidePage,
  kChunkFree,
  kPageFree,
};

// Hands out chunks, runs and mappings, and tells what a pointer is. It reads and writes no block.
class Heap {
 public:
  struct Usage {
    PageHeap::Usage pages;
    size_t spare_chunk_bytes;  // Free chunks that are in no thread's cache.
    Mappings::Usage mapped;
    Mappings::Usage most_mapped;
    size_t guarded_bytes;
  };

  Heap(const Context& context, uintptr_t base);

  // Gives a new thread's cache an arena, and returns the arena's number. One thread at a time.
  size_t attach(ThreadCache& cache);

  // The block is not yet live: the caller sets its state and record. No block without memory.
  Block allocate(ThreadCache& cache, const SlotRequest& request);
  // Takes no lock that an interrupted call could hold. Signals must be blocked.
  Block allocate_from_reserve(const SlotRequest& request);
  // The caller has marked the block freed.
  void release(ThreadCache& cache, const Block& block);
  void release_to_reserve(const Block& block);

  // Whether `size` fits where the block is, without wasting most of its room.
  bool fits(const Block& block, size_t size) const;
  Misuse classify(uintptr_t pointer) const;

  // Returns free pages beyond `keep` bytes to the kernel.
  void trim(size_t keep);
  void unmap_free_runs() { pages_.unmap_free_runs(); }
  // Call these two only while no other thread is in the heap.
  Usage usage();
  void for_each_span(FunctionRef<void(Span&)> visit) const;

  Directory& directory() const { return context_.directory; }
  size_t page_size() const { return context_.page_size; }
  MetadataPool& pool() { return pool_; }
  Mappings& mappings() { return mappings_; }
  GuardPool& guards() { return guards_; }

  static constexpr size_t kMostArenas = 64;
  // Beyond any address space, and low enough that no sum of sizes overflows.
  static constexpr size_t kLargestRequest = size_t{1} << 48;

 private:
  Block allocate_single(const SlotRequest& request, size_t spare);
  size_t run_bytes(const SlotRequest& request, size_t spare) const;
  Block place(Span* span, const SlotRequest& request);

  const Context context_;
  const uintptr_t base_;
  MetadataPool pool_;
  SpanTable spans_{pool_};
  PageHeap pages_;
  Mappings mappings_{context_, spans_};
  GuardPool guards_{context_, spans_};
  Arena first_arena_{context_, pages_, spans_};
  std::array<Arena*, kMostArenas> arenas_{&first_arena_};
  size_t attached_ = 0;

  MetadataPool reserve_pool_;
  SpanTable reserve_spans_{reserve_pool_};
  PageHeap reserve_pages_{context_, reserve_pool_, 0};
};

}  // namespace junkyard::heap
