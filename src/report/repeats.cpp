#include "report/repeats.h"

#include "base/bits.h"
#include "report/symbols/named.h"

namespace junkyard::report {

uint64_t Repeats::key_of(const Finding& finding) {
  uint64_t key = 0;
  const auto mix = [&key](uint64_t value) {
    key = (key + value + 1) * kHashFactor;
    key ^= key >> 29U;
  };
  mix(static_cast<uint64_t>(finding.kind));
  mix(static_cast<uint64_t>(finding.access));
  mix(finding.where.stack);
  for (const char character : finding.message) mix(static_cast<uint8_t>(character));
  if (finding.block && (blames_allocation(finding) || finding.outcome == Outcome::kNote)) {
    // One call may notice the damage that many different bugs did.
    const stack::Id allocation = finding.block->allocation.stack;
    mix(allocation);
    if (allocation == stack::kNone) mix(finding.block->size);
  }
  if (finding.leak) mix(finding.leak->signal_check);
  return key;
}

Repeats::Entry* Repeats::find(uint64_t key) const {
  Entry* entry = buckets_[key % buckets_.size()].load(std::memory_order_acquire);
  while (entry != nullptr && entry->key != key) entry = entry->next;
  return entry;
}

void Repeats::add(uint64_t key, size_t number) {
  std::atomic<Entry*>& bucket = buckets_[key % buckets_.size()];
  for (Entry& entry : memory_.make<Entry>(1)) {
    entry.key = key;
    entry.number = number;
    entry.next = bucket.load();
    bucket.store(&entry, std::memory_order_release);
  }
}

void Repeats::for_each(FunctionRef<void(Entry&)> visit) const {
  for (const std::atomic<Entry*>& bucket : buckets_) {
    for (Entry* entry = bucket.load(); entry != nullptr; entry = entry->next) visit(*entry);
  }
}

void Repeats::clear() {
  for (std::atomic<Entry*>& bucket : buckets_) bucket.store(nullptr);
  memory_.abandon();
}

}  // namespace junkyard::report
