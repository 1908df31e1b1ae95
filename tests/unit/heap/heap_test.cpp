// The heap as a whole, with each page size.
#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <map>
#include <mutex>
#include <random>
#include <thread>
#include <vector>

#include "test_heap.h"

namespace junkyard::heap {
namespace {

// What the heap must never do, known from nothing but its answers.
class Model {
 public:
  explicit Model(const TestHeap& test) : test_(test) {}

  void run(ThreadCache& cache, unsigned seed, int steps) {
    std::mt19937 random(seed);
    for (int step = 0; step < steps && !testing::Test::HasFailure(); ++step) {
      // Long stretches of growth and of shrinking, so that spans come and go.
      if (random() % 100 < (step / 1000 % 2 == 0 ? 70U : 30U)) {
        allocate(cache, random);
      } else {
        release_any(cache, random);
      }
    }
  }

  void release_all(ThreadCache& cache) {
    std::mt19937 random(0);
    while (!live_.empty()) release_any(cache, random);
  }

 private:
  struct Entry {
    Range range;  // With the redzones.
    uintptr_t start;
    uint8_t mark;
  };

  void allocate(ThreadCache& cache, std::mt19937& random) {
    const size_t size = random() % (size_t{1} << (random() % 8 == 0 ? random() % 19 : 9));
    const size_t alignment = kMinAlignment << (random() % 16 == 0 ? random() % 14 : 0);
    const Layout layout = random() % 2 == 0 ? Layout::kPlain : Layout::kPadded;
    const Block block = test_.heap->allocate(cache, {size, alignment, layout});
    ASSERT_TRUE(block);
    ASSERT_FALSE(block.live());
    TestHeap::make_live(block, size);
    ASSERT_GE(block.size(), size);
    ASSERT_EQ(block.start % alignment, 0U);
    ASSERT_TRUE(size < test_.context.page_size || block.start % test_.context.page_size == 0)
        << size;

    const size_t redzone = padding_of(layout) / 2;
    const Range range{block.start - redzone, std::max(block.end() + redzone, block.start + 1)};
    const auto mark = static_cast<uint8_t>(random());
    std::memset(pointer_to(range.begin), mark, range.size());
    for (const uintptr_t address : {range.begin, range.end - 1}) {
      ASSERT_EQ(test_.directory->block_at(address).start, block.start);
    }
    const std::scoped_lock lock(mutex_);
    const auto next = by_address_.lower_bound(range.begin);
    ASSERT_TRUE(next == by_address_.end() || next->first >= range.end);
    ASSERT_TRUE(next == by_address_.begin() || std::prev(next)->second <= range.begin);
    by_address_[range.begin] = range.end;
    live_.push_back({range, block.start, mark});
  }

  void release_any(ThreadCache& cache, std::mt19937& random) {
    std::unique_lock lock(mutex_);
    if (live_.empty()) return;
    std::swap(live_[random() % live_.size()], live_.back());
    const Entry entry = live_.back();
    live_.pop_back();
    by_address_.erase(entry.range.begin);
    lock.unlock();

    const auto* bytes = pointer_to<uint8_t>(entry.range.begin);
    ASSERT_EQ(bytes[0], entry.mark);
    ASSERT_EQ(std::memcmp(bytes, bytes + 1, entry.range.size() - 1), 0);
    const Block block = test_.directory->block_at(entry.start);
    ASSERT_TRUE(try_mark_freed(block.state_byte));
    test_.heap->release(cache, block);
  }

  const TestHeap& test_;
  std::mutex mutex_;
  std::vector<Entry> live_;
  std::map<uintptr_t, uintptr_t> by_address_;
};

struct HeapTest : testing::TestWithParam<size_t> {
  void expect_nothing_left() const {
    test.cache->flush();
    test.heap->trim(0);
    const Heap::Usage usage = test.heap->usage();
    EXPECT_EQ(usage.pages.free_bytes, usage.pages.total_bytes);
    EXPECT_EQ(usage.pages.cached_bytes + usage.spare_chunk_bytes + usage.mapped.bytes, 0U);
  }

  const size_t page = std::max(GetParam(), os::page_size());
  TestHeap test{page};
};

TEST_P(HeapTest, AgreesWithTheModel) {
  Model model(test);
  model.run(*test.cache, 1, 20000);
  model.release_all(*test.cache);
  expect_nothing_left();
}

TEST_P(HeapTest, AgreesWithTheModelWithoutCaches) {
  test.cache->limit(0);
  Model model(test);
  model.run(*test.cache, 2, 5000);
  EXPECT_EQ(test.cache->chunks(), 0U);
  model.release_all(*test.cache);
  expect_nothing_left();
}

TEST_P(HeapTest, AgreesWithTheModelWhenThreadsFreeEachOthersBlocks) {
  test.settings.arena_max = 3;
  Model model(test);
  std::vector<ThreadCache> caches(4);
  for (ThreadCache& cache : caches) test.heap->attach(cache);
  {
    std::vector<std::jthread> threads;
    for (unsigned i = 0; i < caches.size(); ++i) {
      threads.emplace_back([&, i] { model.run(caches[i], 10 + i, 6000); });
    }
  }
  model.release_all(*test.cache);
  for (ThreadCache& cache : caches) cache.flush();
  expect_nothing_left();
}

TEST_P(HeapTest, OfTwoThreadsOnlyOneClaimsABlock) {
  std::vector<Block> blocks(20000);
  for (Block& block : blocks) block = test.allocate({.size = 16});
  std::atomic<size_t> claims = 0;
  const auto claim_all = [&] {
    for (const Block& block : blocks) claims += try_mark_freed(block.state_byte) ? 1 : 0;
  };
  std::thread other(claim_all);
  claim_all();
  other.join();
  EXPECT_EQ(claims, blocks.size());
}

TEST_P(HeapTest, ClassifiesEveryBadPointer) {
  const Heap& heap = *test.heap;
  EXPECT_EQ(heap.classify(4096), Misuse::kNeverCalled);
  for (const Layout layout : {Layout::kPlain, Layout::kPadded}) {
    const Block small = test.allocate({.size = 1000, .layout = layout});
    EXPECT_EQ(heap.classify(small.start + 1), Misuse::kInsideChunk);
    test.release(small);
    EXPECT_EQ(heap.classify(small.start), Misuse::kChunkFree);
    test.cache->flush();
    test.heap->trim(0);
    EXPECT_EQ(heap.classify(small.start), Misuse::kChunkFree);

    for (const size_t size : {2 * page, 20 * page, 8 * kMiB}) {
      const Block large = test.allocate({.size = size, .layout = layout});
      EXPECT_EQ(heap.classify(large.start + page - 1), Misuse::kInsidePage) << size;
      EXPECT_EQ(heap.classify(large.start + page), Misuse::kWrongPage) << size;
      test.release(large);
      EXPECT_EQ(heap.classify(large.start), Misuse::kPageFree) << size;
    }
  }
  EXPECT_EQ(heap.classify(4096), Misuse::kTooLow);
  EXPECT_EQ(heap.classify(UINTPTR_MAX), Misuse::kTooHigh);
}

TEST_P(HeapTest, SpansGrowWithTheirBinAndStayASmallShareOfIt) {
  constexpr size_t kBytes = 16 * kMiB;
  for (const size_t size : {0, 16, 100, 3000}) {
    const size_t stride = kStrides[bin_for(size + padding_of(Layout::kPadded), Layout::kPadded)];
    const size_t largest = std::min(256 * kKiB, 4096 * stride);
    std::vector<Block> blocks;
    for (size_t bytes = 0; bytes < kBytes; bytes += stride) {
      blocks.push_back(test.allocate({.size = size, .layout = Layout::kPadded}));
      ASSERT_LE(blocks.back().span->pages.size(), std::max(64 * kKiB, bytes / 8)) << size;
    }
    EXPECT_GT(blocks.back().span->pages.size(), largest / 2) << size;
    for (const Block& block : blocks) test.release(block);
    test.cache->flush();
    test.heap->trim(0);
    const PageHeap::Usage pages = test.heap->usage().pages;
    EXPECT_EQ(pages.free_bytes, pages.total_bytes) << size;
  }
}

TEST_P(HeapTest, RefusesWhatNoMachineHas) {
  for (const size_t size : {size_t{1} << 47, size_t{PTRDIFF_MAX}, SIZE_MAX}) {
    EXPECT_FALSE(test.allocate({.size = size, .layout = Layout::kPadded}));
  }
  EXPECT_FALSE(test.allocate({.size = 1, .alignment = size_t{1} << 63}));
}

INSTANTIATE_TEST_SUITE_P(, HeapTest, testing::Values(4 * kKiB, 16 * kKiB, 64 * kKiB),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace junkyard::heap
