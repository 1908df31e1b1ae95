#include "checks/leaks/site_totals.h"

#include <algorithm>
#include <bit>
#include <tuple>

#include "checks/allocator/families.h"
#include "checks/blocks/facts.h"
#include "checks/leaks/block_notes.h"
#include "stack/hash.h"

namespace junkyard::checks {
namespace {

// The blocks of any further sites are added to the last one.
constexpr size_t kMostSites = size_t{1} << 20;

struct EarlierTotal {
  stack::Id site;
  size_t bytes;
};
// In order of site.
constinit std::span<EarlierTotal> earlier_totals;

Origin origin_of(const heap::Record* record) {
  if (record == nullptr) return Origin::kUnknown;
  if (family_of(record->tag) == Family::kNew) return Origin::kNew;
  if (family_of(record->tag) == Family::kNewArray) return Origin::kNewArray;
  if (has_any_note(*record, kFromRealloc)) return Origin::kRealloc;
  if (has_any_note(*record, kFromCalloc)) return Origin::kCalloc;
  return alignment_of(record->tag) != 0 ? Origin::kMemalign : Origin::kMalloc;
}

}  // namespace

SiteTotals::SiteTotals(size_t blocks)
    : sites_(std::min(blocks, kMostSites)), index_(std::bit_ceil(2 * sites_.size() + 1)) {}

uint32_t& SiteTotals::slot_of(stack::Id id) const {
  for (size_t slot = stack::mix(id, 0);; ++slot) {
    uint32_t& number = index_[slot & (index_.size() - 1)];
    if (number == 0 || sites_[number - 1].id() == id) return number;
  }
}

Leak& SiteTotals::add(const heap::Block& block) {
  const heap::Record* record = block.record();
  uint32_t& number = slot_of(record != nullptr ? record->allocation().stack : stack::kNone);
  if (number == 0 && count_ < sites_.size()) {
    sites_[count_] = {{.origin = origin_of(record)}, *facts_of(block), false};
    number = ++count_;
  }
  Leak& totals = sites_[(number != 0 ? number : count_) - 1].totals;
  totals.bytes += block.size();
  ++totals.blocks;
  return totals;
}

const SiteTotals::Site* SiteTotals::find(stack::Id id) const {
  const uint32_t number = slot_of(id);
  return number != 0 ? &sites_[number - 1] : nullptr;
}

std::span<const SiteTotals::Site> SiteTotals::largest_first() {
  std::ranges::sort(all(), std::greater(), [](const Site& site) {
    const Leak& totals = site.totals;
    return std::tuple(totals.growth, totals.total_bytes(), totals.blocks,
                      stack::site_id(site.id()));
  });
  return all();
}

void measure_growth(SiteTotals& reachable) {
  for (SiteTotals::Site& site : reachable.all()) {
    const auto earlier =
        std::ranges::lower_bound(earlier_totals, site.id(), {}, &EarlierTotal::site);
    const bool known = earlier != earlier_totals.end() && earlier->site == site.id();
    site.totals.growth =
        site.totals.bytes - std::min(site.totals.bytes, known ? earlier->bytes : 0);
  }
  const size_t count = reachable.all().size();
  if (count == 0) return;
  auto* totals = static_cast<EarlierTotal*>(os::map_table(count * sizeof(EarlierTotal)));
  if (totals == nullptr) return;
  if (!earlier_totals.empty()) os::unmap_table(earlier_totals.data(), earlier_totals.size_bytes());
  earlier_totals = {totals, count};
  std::ranges::transform(reachable.all(), totals, [](const SiteTotals::Site& site) {
    return EarlierTotal{site.id(), site.totals.bytes};
  });
  std::ranges::sort(earlier_totals, {}, &EarlierTotal::site);
}

}  // namespace junkyard::checks
