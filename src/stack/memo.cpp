#include "stack/memo.h"

#include <algorithm>

#include "os/memory/pages.h"
#include "stack/hash.h"

namespace junkyard::stack {
namespace {

constexpr size_t kFirstSize = 32 * kKiB;
constexpr size_t kLargestSize = 8 * kMiB;  // About 38,000 stacks.
// Leaves the index about a third full with stacks of 16 frames.
constexpr size_t kBytesPerIndexSlot = 64;

}  // namespace

Memo* Memo::replace(Memo* outgrown) {
  const size_t size = outgrown == nullptr ? kFirstSize : outgrown->size_ * 4;
  auto* memo = size <= kLargestSize ? static_cast<Memo*>(os::map_table(size)) : nullptr;
  if (memo == nullptr) {
    if (outgrown != nullptr) outgrown->clear();
    return outgrown;
  }
  if (outgrown != nullptr) os::unmap_table(outgrown, outgrown->size_);
  memo->size_ = size;
  memo->table_mask_ = size / kBytesPerIndexSlot - 1;
  memo->used_ = memo->first_entry();
  memo->clear();
  return memo;
}

Id Memo::find(const Caller& from) {
  constexpr int kMaxTries = 24;
  uint64_t key = mix(from.pc, from.sp << 20);
  for (int tries = 0; tries < kMaxTries; ++tries) {
    vacancy_ = &index()[key & table_mask_];
    if (*vacancy_ == 0) break;
    Entry& entry = entry_at(*vacancy_);
    uintptr_t difference = 0;
    if (fits(entry, from, difference)) {
      arrive_at(*vacancy_, from);
      return entry.stack;
    }
    key = mix(key + 1, difference);
  }
  return kNone;
}

void Memo::add(const Caller& from, const WordsRead& words_read, Id stack) {
  Entry& entry = entry_at(used_);
  size_t count = words_read.size();
  for (; count % kGroup != 0; ++count) entry.words()[count] = entry.words()[0];
  const auto groups = static_cast<uint16_t>(count / kGroup);
  entry = {from.pc, from.sp, from.fp, stack, groups, words_read.uses_fp()};
  *vacancy_ = static_cast<uint32_t>(used_);
  used_ += round_up(sizeof(Entry) + count * sizeof(StackWord), alignof(Entry));
  arrive_at(*vacancy_, from);
}

void Memo::clear() {
  if (used_ != first_entry()) std::fill_n(index(), table_mask_ + 1, 0);
  used_ = first_entry();
  previous_ = offsetof(Memo, none_);
  std::fill_n(guesses(), table_mask_ + 1, previous_);
}

}  // namespace junkyard::stack
