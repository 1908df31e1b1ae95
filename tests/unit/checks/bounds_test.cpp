#include "checks/libc/bounds.h"

#include <gtest/gtest.h>

#include <utility>

#include "checks/blocks/fault_diagnosis.h"
#include "unit/heap/test_heap.h"

namespace junkyard::checks {
namespace {

class StrayAccess : public testing::Test {
 protected:
  heap::Block allocate(size_t size) const {
    return own.allocate({.size = size, .layout = heap::Layout::kPadded});
  }
  heap::Block allocate_guarded(size_t size, GuardSide side) const {
    const heap::Block block = own.heap->guards().allocate(size, 1, side);
    heap::TestHeap::make_live(block, size);
    return block;
  }
  size_t room(uintptr_t address) const { return room_at(*own.directory, pointer_to(address)); }

  Finding access_at(uintptr_t address) {
    return diagnose_access(*own.directory, address, Access::kRead, detail);
  }

  static siginfo_t fault_info(uintptr_t address, int code = SEGV_MAPERR) {
    siginfo_t info{};
    info.si_signo = SIGSEGV;
    info.si_code = code;
    info.si_addr = pointer_to(address);
    return info;
  }
  Finding fault_at(uintptr_t address) {
    detail.clear();
    return diagnose_fault(*own.directory, own.settings, fault_info(address), {}, detail);
  }
  bool traps(uintptr_t address, int code = SEGV_MAPERR) const {
    return is_heap_trap(*own.directory, fault_info(address, code));
  }

  heap::TestHeap own;
  FixedText<192> detail;
};

TEST_F(StrayAccess, RoomEndsWithTheRequestedSize) {
  for (const size_t size : {size_t{1}, size_t{100}, size_t{4096}, size_t{70000}, 5 * kMiB}) {
    const heap::Block block = allocate(size);
    EXPECT_EQ(room(block.start), size);
    EXPECT_EQ(room(block.end() - 1), 1U) << size;
    EXPECT_EQ(room(block.end()), 0U) << size;
    EXPECT_EQ(room(block.start - 1), 0U) << size;
    heap::store(block.state_byte, heap::State::kQuarantined);
    EXPECT_EQ(room(block.start), 0U) << size;
  }
}

TEST_F(StrayAccess, RoomIsUnlimitedOutsideTheHeap) {
  EXPECT_EQ(room(0), kUnlimited);
  EXPECT_EQ(room(UINTPTR_MAX), kUnlimited);
  EXPECT_EQ(room(address_of(this)), kUnlimited);
  // Anyone may map these addresses next.
  const heap::Block mapping = allocate(5 * kMiB);
  own.release(mapping);
  EXPECT_EQ(room(mapping.start), kUnlimited);
}

TEST_F(StrayAccess, BlamesTheNearerNeighbourAndPrefersALiveOne) {
  heap::Block low = allocate(33);
  heap::Block high = allocate(33);
  if (high.start < low.start) std::swap(low, high);
  ASSERT_EQ(low.room().end, high.room().begin);

  EXPECT_EQ(access_at(low.start + 5).address, low.end());
  EXPECT_EQ(access_at(low.end() + 2).kind, Kind::kOverflow);
  EXPECT_EQ(access_at(high.start - 12).kind, Kind::kUnderflow);
  EXPECT_EQ(access_at(high.start - 12).block->start, high.start);

  heap::store(high.state_byte, heap::State::kQuarantined);
  EXPECT_EQ(access_at(high.start - 1).block->start, low.start);
  EXPECT_EQ(access_at(high.start).kind, Kind::kUseAfterFree);
}

TEST_F(StrayAccess, KnowsPagesThatHeldABlock) {
  const heap::Block run = allocate(100000);
  own.release(run);
  const Finding finding = access_at(run.start + 50000);
  EXPECT_EQ(finding.kind, Kind::kUseAfterFree);
  EXPECT_FALSE(finding.block);
}

TEST_F(StrayAccess, OnlyPagesThatTheHeapClosedAreTraps) {
  const heap::Block after = allocate_guarded(13, GuardSide::kAfter);
  const heap::Block before = allocate_guarded(13, GuardSide::kBefore);
  EXPECT_TRUE(traps(after.end()));
  EXPECT_TRUE(traps(before.start - 1));
  EXPECT_FALSE(traps(after.start));
  EXPECT_FALSE(traps(allocate(10).start));
  EXPECT_FALSE(traps(after.end(), SI_USER));
  EXPECT_EQ(fault_at(after.end()).kind, Kind::kOverflow);
  EXPECT_EQ(fault_at(before.start - 1).kind, Kind::kUnderflow);
  EXPECT_EQ(fault_at(after.start).kind, Kind::kCrash);

  // A vector load starts before the bytes that it is for.
  own.release(after);
  EXPECT_EQ(fault_at(after.start - 19).kind, Kind::kUseAfterFree);
}

TEST_F(StrayAccess, KnowsJunkByTheFillInForce) {
  const auto is_junk = [&](uintptr_t address) {
    return fault_at(address).detail.ends_with("junk-filled memory");
  };
  EXPECT_TRUE(is_junk(0xd0d0d0d0d0d0d0d0 + 24));
  EXPECT_TRUE(is_junk(0x00d0d0d0d0d0d0d0 - 24));
  EXPECT_FALSE(is_junk(0x5a5a5a5a5a5a5a5a));
  own.settings.new_fill = 0x5a;
  own.settings.freed_fill = 0xff;
  EXPECT_TRUE(is_junk(0x5a5a5a5a5a5a5a5a));
  EXPECT_FALSE(is_junk(UINTPTR_MAX));
}

}  // namespace
}  // namespace junkyard::checks
