// Patterns, damage, the quarantine, sites and the gate, on an allocator of the test's own.
#include "checks/allocator/allocator.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <random>
#include <set>
#include <thread>
#include <tuple>
#include <vector>

#include "checks/allocator/chunk_paths.h"
#include "checks/allocator/families.h"
#include "checks/blocks/damage.h"
#include "checks/blocks/patterns.h"
#include "os/memory/pages.h"

namespace junkyard::checks {
namespace {

struct AllocatorTest : testing::Test {
  static Settings without_stacks() {
    Settings settings;
    settings.record_stacks = false;
    return settings;
  }

  template <typename Work>
  auto inside(Thread& thread, const Work& work) {
    const stack::Caller nowhere{};
    allocator->threads().enter(thread);
    const auto result = work(Call{thread, nowhere, "test"});
    Threads::leave(thread);
    return result;
  }
  char* allocate(size_t size, Thread* thread = nullptr) {
    return static_cast<char*>(inside(thread != nullptr ? *thread : *self, [&](const Call& call) {
      return allocator->allocate(call, {.size = size});
    }));
  }
  char* reallocate(char* block, size_t size) {
    return static_cast<char*>(inside(*self, [&](const Call& call) {
      return allocator->reallocate(call, address_of(block), size).block;
    }));
  }
  void release(char* block, Thread* thread = nullptr) {
    inside(thread != nullptr ? *thread : *self, [&](const Call& call) {
      allocator->release(call, address_of(block), {});
      return 0;
    });
  }
  std::optional<DamageNote> inspect(const char* block) const {
    return DamageNote::take(*directory, directory->block_at(address_of(block)));
  }
  size_t damaged_blocks() const {
    size_t count = 0;
    allocator->heap().for_each_span([&](heap::Span& span) {
      for (size_t slot = 0; slot < span.slots; ++slot) {
        count += DamageNote::kind_of(heap::Block::in(span, slot)) ? 1 : 0;
      }
    });
    return count;
  }

  Settings settings = without_stacks();
  std::unique_ptr<heap::Directory> directory = std::make_unique<heap::Directory>();
  std::unique_ptr<Allocator> allocator =
      std::make_unique<Allocator>(heap::Context{*directory, settings, os::page_size()}, 0);
  Thread* self = allocator->threads().adopt(allocator->heap());
};

TEST(Patterns, EveryByteOfAFillIsVerifiedAndNoOtherIsTouched) {
  for (size_t size = 16; size <= 700; ++size) {
    std::vector<uint8_t> bytes(size + 2, 1);
    const Range range{address_of(&bytes[1]), address_of(&bytes[size + 1])};
    fill(range, 0xd0);
    ASSERT_EQ(static_cast<size_t>(std::ranges::count(bytes, 0xd0)), size);
    ASSERT_TRUE(fill_intact(range, 0xd0));
    for (size_t i = 1; i <= size; ++i) {
      bytes[i] = 0;
      ASSERT_FALSE(fill_intact(range, 0xd0)) << size << " " << i;
      bytes[i] = 0xd0;
    }
  }
}

TEST(Families, ATagKeepsTheFamilyAndTheAlignment) {
  const uint8_t tag = tag_of({.size = 10, .alignment = 64, .family = Family::kNewArray});
  EXPECT_TRUE(release_matches({10, 64, Family::kNewArray}, tag, 10));
  EXPECT_TRUE(release_matches({.alignment = 64, .family = Family::kNewArray}, tag, 10));
  EXPECT_FALSE(release_matches({.family = Family::kNewArray}, tag, 10));
  EXPECT_FALSE(release_matches({10, 64, Family::kNew}, tag, 10));
  EXPECT_FALSE(release_matches({11, 64, Family::kNewArray}, tag, 10));
  EXPECT_FALSE(release_matches({10, 32, Family::kNewArray}, tag, 10));
}

TEST(Sites, SampleTheFirstBlocksAndThenFewerAndFewer) {
  Settings settings;
  settings.guard = true;
  settings.guard_share = GuardShare::kSample;
  const auto sites = std::make_unique<Sites>();
  const stack::Id site = stack::capture(stack::caller(), 4);
  const auto guarded_among = [&](size_t blocks) {
    size_t count = 0;
    for (size_t i = 0; i < blocks; ++i) count += sites->choose(site, settings).guard ? 1 : 0;
    return count;
  };
  EXPECT_EQ(guarded_among(1024), 1024U);
  for (size_t blocks = 1024; blocks < 200000; blocks *= 2) {
    EXPECT_NEAR(static_cast<double>(guarded_among(blocks)), 710, 70);
  }
}

TEST_F(AllocatorTest, EveryRedzoneByteIsWatchedAtEverySize) {
  for (const long size : {0, 1, 8, 15, 16, 17, 4080, 4096, 32752, 32768, 1 << 17, 1 << 22}) {
    for (long i = 0; i < 16; ++i) {
      char* block = allocate(size);
      std::memset(block, 'x', size);
      ASSERT_FALSE(inspect(block));
      char* byte = i < 8 ? block - 1 - i : block + size + i - 8;
      const char intact = std::exchange(*byte, 0);
      const auto note = inspect(block);
      ASSERT_TRUE(note) << size << " " << i;
      EXPECT_EQ(note->finding().kind, i < 8 ? Kind::kUnderflow : Kind::kOverflow);
      EXPECT_EQ(note->finding().address, address_of(byte));
      *byte = intact;
      release(block);
    }
  }
}

TEST_F(AllocatorTest, EveryWatchedByteAroundABlockIsVerifiedAndNoOther) {
  for (const bool wide : {false, true}) {
    settings.watch = wide;
    allocator->use_trip_bytes();
    allocator->reconfigure();
    for (size_t size = 0; size < 40000; size += size < 700 ? 1 : size / 16) {
      char* start = allocate(size);
      const heap::Block block = directory->block_at(address_of(start));
      ASSERT_EQ(block.wide(), wide);
      std::memset(start, 'x', size);
      write_redzones(block);
      ASSERT_EQ(static_cast<size_t>(std::count(start, start + size, 'x')), size);
      ASSERT_TRUE(redzones_intact(block, settings.freed_fill)) << size;
      for (const Range zone : {front_redzone(block), rear_redzone(block)}) {
        for (char& byte : std::span(pointer_to(zone.begin), zone.size())) {
          const char intact = std::exchange(byte, 0);
          ASSERT_FALSE(redzones_intact(block, settings.freed_fill)) << size << " " << &byte - start;
          byte = intact;
        }
      }
      release(start);
    }
  }
}

// Tests that tripwires share may lie that far apart.
TEST_F(AllocatorTest, EveryWideBlockHas32TripBytesOnEitherSide) {
  settings.watch = true;
  allocator->use_trip_bytes();
  allocator->reconfigure();
  for (const size_t size :
       {16, 32, 64, 96, 128, 224, 480, 992, 4064, 8160, 32736, 65504, 1 << 20}) {
    for (size_t bytes = 0; bytes < 200 * kKiB; bytes += size) {
      const uint8_t* start = pointer_to<uint8_t>(address_of(allocate(size)));
      ASSERT_EQ(std::count(start - 32, start, kTripByte), 32) << size;
      ASSERT_EQ(std::count(start + size, start + size + 32, kTripByte), 32) << size;
    }
  }
}

TEST_F(AllocatorTest, TheQuickReallocDoesWhatTheGeneralOneDoes) {
  const auto quickly = [&](char* start, size_t size) {
    return static_cast<char*>(inside(*self, [&](const Call& call) {
      return allocator->try_reallocate_chunk<heap::Layout::kPadded>(
          call, directory->block_at(address_of(start)), size);
    }));
  };
  const auto describe = [&](const char* start) {
    const heap::Block block = directory->block_at(address_of(start));
    return std::tuple(block.state(), block.size(), block.span->stride, block.record()->tag,
                      block.record()->reallocated(), has_any_note(*block.record(), kFromRealloc),
                      block.record()->has_redzones());
  };
  for (const size_t old_size : {0, 1, 24, 100, 600, 4000}) {
    for (const size_t size : {1, 8, 25, 60, 101, 590, 3000}) {
      SCOPED_TRACE(std::to_string(old_size) + " to " + std::to_string(size));
      char* general = allocate(old_size);
      char* quick = allocate(old_size);
      std::memset(quick, 'x', old_size);
      char* general_result = reallocate(general, size);
      // This gives the thread a batch, and leaves a chunk of the new size in its cache.
      while (self->batch == nullptr) release(allocate(1));
      const heap::Block spare = directory->block_at(address_of(allocate(size)));
      heap::store(spare.state_byte, heap::State::kFreed);
      self->cache.give(spare.span->bin, spare.slot());

      quick[old_size] ^= 1;
      ASSERT_EQ(quickly(quick, size), nullptr);
      quick[old_size] ^= 1;
      char* result = quickly(quick, size);
      ASSERT_NE(result, nullptr);
      EXPECT_EQ(describe(result), describe(general_result));
      EXPECT_EQ(describe(quick), describe(general));
      const size_t kept = std::min(old_size, size);
      EXPECT_EQ(std::string(result, kept), std::string(kept, 'x'));
      EXPECT_TRUE(result == quick || quickly(quick, size) == nullptr);
    }
  }
  EXPECT_EQ(damaged_blocks(), 0U);
}

TEST_F(AllocatorTest, ALongOverflowIsOneFindingAboutItsOwnBlock) {
  for (const size_t first_inspected : {1, 2, 3, 4}) {
    std::array<char*, 6> blocks{};
    for (char*& block : blocks) block = allocate(40);
    ASSERT_TRUE(std::ranges::is_sorted(blocks));
    release(blocks[2]);
    std::fill(blocks[1], blocks[4] + 4, 'x');
    const auto note = inspect(blocks[first_inspected]);
    ASSERT_TRUE(note);
    EXPECT_EQ(note->finding().kind, Kind::kOverflow);
    EXPECT_EQ(note->finding().block->start, address_of(blocks[1]));
    for (const char* block : blocks) EXPECT_FALSE(inspect(block));
  }
}

TEST_F(AllocatorTest, TwoBugsSideBySideAreTwoFindings) {
  char* lower = allocate(16);
  char* upper = allocate(16);
  lower[16] = upper[-1] = 0;
  EXPECT_EQ(inspect(upper)->finding().kind, Kind::kUnderflow);
  EXPECT_EQ(inspect(lower)->finding().kind, Kind::kOverflow);
}

TEST_F(AllocatorTest, AFreedBlockWaitsForTheQuarantinesWorthOfOthers) {
  settings.quarantine_bytes = settings.idle_quarantine_bytes = 256 * kKiB;
  allocator->reconfigure();
  constexpr size_t kStride = 128;
  char* first = allocate(100);
  release(first);
  size_t freed_since = 0;
  for (char* block = nullptr; (block = allocate(100)) != first; freed_since += kStride) {
    release(block);
    ASSERT_LT(freed_since, 2 * settings.quarantine_bytes);
  }
  EXPECT_GE(freed_since, settings.quarantine_bytes);
}

TEST_F(AllocatorTest, GrowingInSmallStepsCopiesEachByteAFewTimes) {
  constexpr size_t kFinal = 600 * kKiB;
  char* block = allocate(1);
  size_t copied = 0;
  for (size_t size = 2; size <= kFinal; size += 7) {
    if (char* moved = reallocate(block, size); std::exchange(block, moved) != moved) copied += size;
  }
  EXPECT_LT(copied, 6 * kFinal);
}

TEST_F(AllocatorTest, ShrinkingAGuardedBlockInSmallStepsCopiesEachByteAFewTimes) {
  settings.guard = true;
  allocator->reconfigure();
  constexpr size_t kFirst = 600 * kKiB;
  char* block = allocate(kFirst);
  size_t copied = 0;
  for (size_t size = kFirst; size > 40 * kKiB; size -= 500) {
    if (char* moved = reallocate(block, size); std::exchange(block, moved) != moved) copied += size;
  }
  EXPECT_LT(copied, 12 * kFirst);
}

TEST_F(AllocatorTest, ChangingFlagsNeverDamagesABlock) {
  std::mt19937 random(3);
  std::vector<std::pair<char*, size_t>> blocks(200);
  for (int step = 0; step < 20000; ++step) {
    if (step % 100 == 0) {
      const bool plain = random() % 4 == 0;
      for (bool* flag : {&settings.check_redzones, &settings.check_freed, &settings.check_families,
                         &settings.check_bounds, &settings.junk, &settings.always_move}) {
        *flag = !plain && random() % 2 == 0;
      }
      settings.guard = !plain && random() % 8 == 0;
      settings.guard_align = random() % 2 == 0 ? GuardAlign::kExact : GuardAlign::kSixteen;
      settings.freed_fill = static_cast<uint8_t>(random());
      allocator->reconfigure();
    }
    auto& [block, size] = blocks[random() % blocks.size()];
    const size_t wanted = 1 + random() % (random() % 50 == 0 ? 1500000 : 5000);
    if (block != nullptr && random() % 2 == 0) {
      release(std::exchange(block, nullptr));
      continue;
    }
    const size_t kept = block == nullptr ? 0 : std::min(size, wanted);
    block = block == nullptr ? allocate(wanted) : reallocate(block, wanted);
    ASSERT_TRUE(kept == 0 || (block[0] == 'x' && std::memcmp(block, block + 1, kept - 1) == 0));
    size = wanted;
    std::memset(block, 'x', directory->block_at(address_of(block)).size());
    if (step % 1000 == 0) {
      ASSERT_EQ(damaged_blocks(), 0U);
    }
  }
}

TEST_F(AllocatorTest, APauseSeesNoHalfDoneCallOfAnotherThread) {
  std::vector<std::jthread> threads;
  for (unsigned seed = 0; seed < 3; ++seed) {
    threads.emplace_back([this, seed](const std::stop_token& stop) {
      Thread* thread = allocator->threads().adopt(allocator->heap());
      std::mt19937 random(seed);
      while (!stop.stop_requested()) release(allocate(random() % 50000, thread), thread);
    });
  }
  for (int round = 0; round < 20; ++round) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    const Pause pause(allocator->threads(), *self);
    ASSERT_TRUE(pause.alone());
    ASSERT_EQ(damaged_blocks(), 0U);
  }
}

TEST_F(AllocatorTest, APauseFromInsideACallDoesNotWaitForThoseItHoldsUp) {
  Thread* held_up = allocator->threads().adopt(allocator->heap());
  allocator->threads().enter(*held_up);
  allocator->threads().enter(*self);
  EXPECT_FALSE(Pause(allocator->threads(), *self).alone());
  EXPECT_FALSE(held_up->stuck);
}

TEST_F(AllocatorTest, NewThreadsTakeOverTheStateOfEndedOnes) {
  std::set<Thread*> states;
  for (int i = 0; i < 500; ++i) {
    std::jthread([&] { states.insert(allocator->threads().adopt(allocator->heap())); });
  }
  EXPECT_FALSE(states.contains(self));
  EXPECT_LT(states.size(), 50U);
}

}  // namespace
}  // namespace junkyard::checks
