// The page cache, mappings and guarded slots.
#include <gtest/gtest.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <vector>

#include "os/memory/guards.h"
#include "os/memory/peek.h"
#include "test_heap.h"

namespace junkyard::heap {
namespace {

size_t resident_pages(Range pages) {
  std::vector<unsigned char> flags(pages.size() / os::page_size());
  EXPECT_EQ(mincore(pointer_to(pages.begin), pages.size(), flags.data()), 0);
  return std::ranges::count_if(flags, [](unsigned char flag) { return (flag & 1) != 0; });
}

struct PageHeapTest : testing::Test {
  Range use(size_t count) {
    const Range run = pages.take(count * page).pages;
    std::memset(pointer_to(run.begin), 1, run.size());
    return run;
  }

  const size_t page = os::page_size();
  TestHeap test;
  MetadataPool pool;
  PageHeap pages{test.context, pool, 0};
};

TEST_F(PageHeapTest, CoalescesNeighbours) {
  const std::array runs{use(4), use(4), use(4)};
  const Range all{runs[0].begin, runs[2].end};
  for (const size_t index : {0, 2, 1}) pages.give(runs[index]);
  EXPECT_EQ(pages.usage().free_runs, 1U);
  const PageHeap::Run again = pages.take(all.size());
  EXPECT_EQ(again.pages.begin, all.begin);
  EXPECT_FALSE(again.zeroed);
}

// Programs free when memory has run out.
TEST_F(PageHeapTest, TakesRunsBackWithoutNeedingMemory) {
  test.settings.cache_pages = 1000;
  std::array<Range, 200> runs;
  for (Range& run : runs) run = use(1);
  const size_t free_before = pages.usage().free_bytes;
  constexpr size_t kMarker = 64;
  const uintptr_t marker = address_of(pool.allocate(kMarker));
  for (size_t index = 0; index < runs.size(); index += 2) pages.give(runs[index]);
  EXPECT_EQ(address_of(pool.allocate(kMarker)), marker + kMarker);
  EXPECT_EQ(pages.usage().free_bytes, free_before + runs.size() / 2 * page);
}

TEST_F(PageHeapTest, KeepsNoMoreThanTheCacheResident) {
  const Range run = use(100);
  pages.give(run);
  EXPECT_GT(resident_pages(run), 0U);
  EXPECT_LE(resident_pages(run), 16U);
  pages.trim(0);
  EXPECT_EQ(resident_pages(run), 0U);
  EXPECT_TRUE(pages.take(run.size()).zeroed);
}

TEST_F(PageHeapTest, TheCacheGrowsWhenPagesKeepComingBack) {
  for (int round = 0; round < 3; ++round) pages.give(use(100));
  EXPECT_EQ(pages.usage().cached_bytes, 100 * page);
}

TEST_F(PageHeapTest, AFixedCacheDoesNotGrow) {
  test.settings.cache_fixed = true;
  for (int round = 0; round < 3; ++round) pages.give(use(100));
  EXPECT_LE(pages.usage().cached_bytes, 16 * page);
}

TEST_F(PageHeapTest, GrowsByTheTopPad) {
  test.settings.top_pad = 5 * page + 1;
  test.settings.top_pad_fixed = true;
  use(1);
  EXPECT_EQ(pages.usage().total_bytes, 7 * page);
}

TEST(Mappings, FollowTheThresholdAndTheLimit) {
  TestHeap test;
  test.settings.mmap_max = 1;
  EXPECT_EQ(test.allocate({.size = 128 * kKiB - 1}).span->use, Use::kRun);
  const Block mapped = test.allocate({.size = 128 * kKiB});
  EXPECT_EQ(mapped.span->use, Use::kMapping);
  EXPECT_EQ(test.allocate({.size = kMiB}).span->use, Use::kRun);
  test.release(mapped);
  test.heap->mappings().raise_threshold(kMiB);
  test.heap->mappings().raise_threshold(33 * kMiB);
  EXPECT_EQ(test.allocate({.size = kMiB}).span->use, Use::kRun);
  EXPECT_EQ(test.allocate({.size = 2 * kMiB}).span->use, Use::kMapping);
}

TEST(Mappings, MovingPagesLeavesTheOldAddressesInaccessible) {
  const TestHeap test;
  const Block from = test.allocate({.size = 5 * kMiB});
  const Block to = test.allocate({.size = 9 * kMiB});
  *pointer_to(from.end() - 1) = 'x';
  ASSERT_TRUE(test.heap->mappings().move(*from.span, *to.span));
  EXPECT_EQ(*pointer_to(to.start + 5 * kMiB - 1), 'x');
  EXPECT_FALSE(os::readable(from.start));
  EXPECT_EQ(test.heap->mappings().usage().blocks, 1U);
}

TEST(Mappings, StretchKeepsTheContentsAndTheDirectory) {
  const TestHeap test;
  Span& span = *test.allocate({.size = kMiB}).span;
  *pointer_to(span.first) = 'x';
  ASSERT_TRUE(test.heap->mappings().stretch(span, 2 * kGiB));
  EXPECT_EQ(*pointer_to(span.first), 'x');
  EXPECT_EQ(test.directory->span_at(span.first + 2 * kGiB - 1), &span);
  test.release(Block::in(span, 0));
}

TEST(UnmappedRuns, LeaveNoTraceInTheDirectory) {
  TestHeap test;
  test.settings.mmap_max = 0;
  const Block large = test.allocate({.size = 16 * kMiB});
  test.release(large);
  std::array<Block, 100> small;
  for (Block& block : small) block = test.allocate({.size = 100 * kKiB});
  for (const Block& block : small) test.release(block);
  test.heap->unmap_free_runs();
  EXPECT_LT(test.heap->usage().pages.total_bytes, 4 * kMiB);
  for (size_t offset = 2 * kMiB; offset < 14 * kMiB; offset += kSmallestPage) {
    ASSERT_EQ(test.directory->span_at(large.start + offset), nullptr) << offset;
  }
  EXPECT_FALSE(os::readable(large.start + 8 * kMiB));
  EXPECT_TRUE(os::readable(test.allocate({.size = 16 * kMiB}).start, 16 * kMiB));
}

// With guard regions, and with mprotect.
struct GuardPoolTest : testing::TestWithParam<bool> {
  void SetUp() override {
    if (GetParam() && !os::guard_regions_work()) GTEST_SKIP() << "the kernel has no guard regions";
    pool.set_budget({GetParam(), 200, kGiB, 64 * kGiB});
  }

  TestHeap test;
  GuardPool& pool = test.heap->guards();
};

TEST_P(GuardPoolTest, PutsEveryBlockAgainstItsGuard) {
  for (const size_t size : {1, 13, 100, 4088, 4096, 65536, 3 << 20}) {
    const Block after = pool.allocate(size, 1, GuardSide::kAfter);
    EXPECT_TRUE(os::readable(after.start - kRedzone, size + kRedzone));
    EXPECT_FALSE(os::readable(after.end()));
    EXPECT_EQ(test.directory->block_at(after.end()).start, after.start);

    const Block before = pool.allocate(size, 16, GuardSide::kBefore);
    EXPECT_TRUE(os::readable(before.start, size + kRedzone));
    EXPECT_FALSE(os::readable(before.start - 1));

    const Block aligned = pool.allocate(size, kMiB, GuardSide::kAfter);
    EXPECT_EQ(aligned.start % kMiB, 0U);
    EXPECT_TRUE(os::readable(aligned.start - kRedzone, size + kRedzone));
    for (const Block& block : {after, before, aligned}) {
      pool.release(*block.span);
      EXPECT_FALSE(os::readable(block.start));
    }
  }
}

TEST_P(GuardPoolTest, ReusesASlotOnlyAfterEnoughFreesAndThenZeroed) {
  const Block first = pool.allocate(64, 16, GuardSide::kAfter);
  *pointer_to(first.start) = 1;
  pool.release(*first.span);
  size_t frees = 0;
  for (Block block; (block = pool.allocate(64, 16, GuardSide::kAfter)).start != first.start;) {
    if (frees <= GuardPool::kFreesBeforeReuse) {
      ASSERT_FALSE(os::readable(first.start));
    }
    pool.release(*block.span);
    ASSERT_LT(++frees, 2 * GuardPool::kFreesBeforeReuse);
  }
  EXPECT_GT(frees, GuardPool::kFreesBeforeReuse);
  EXPECT_EQ(*pointer_to(first.start), 0);
}

TEST_P(GuardPoolTest, OnlyMprotectRunsOutOfMappings) {
  size_t count = 0;
  while (count < 1000 && pool.allocate(64, 16, GuardSide::kAfter)) ++count;
  EXPECT_EQ(count, GetParam() ? 1000U : 100U);
}

INSTANTIATE_TEST_SUITE_P(, GuardPoolTest, testing::Bool());

}  // namespace
}  // namespace junkyard::heap
