#include "checks/sites/sites.h"

#include <algorithm>

#include "base/bits.h"
#include "checks/sites/serials.h"
#include "os/memory/pages.h"

namespace junkyard::checks {
namespace {

constexpr uint32_t kJudged = 1;
constexpr uint32_t kSelected = 2;
constexpr uint32_t kZeroed = 4;

uint32_t judge(stack::Id site, const Settings& settings) {
  const uint64_t id = stack::site_id(site);
  const auto& chosen = settings.guard_sites;
  const bool selected = chosen.empty() || std::ranges::find(chosen, id) != chosen.end();
  return kJudged | (selected ? kSelected : 0) | (settings.zero_sites.contains(id) ? kZeroed : 0);
}

// Block n has about a chance of 1024 / n. The hash keeps that from falling into step with a loop,
// and is the same in every run.
bool sampled(uint32_t earlier_blocks) {
  const uint64_t hash = (earlier_blocks * kHashFactor) >> 32;
  return (hash * earlier_blocks) >> 32 < Sites::kAlwaysSampled;
}

}  // namespace

Sites::Choice Sites::choose(stack::Id site, const Settings& settings) {
  Site* entry = find(site);
  if (entry == nullptr) return {};
  uint32_t selection = entry->selection.load(std::memory_order_relaxed);
  bool first = false;
  if (selection == 0) {
    selection = judge(site, settings);
    first = entry->selection.exchange(selection, std::memory_order_relaxed) == 0;
  }
  const IdRange& serials = settings.guard_serials;
  const uint32_t serial = settings.count_blocks || !serials.empty() ? next_serial(site) : 0;
  const bool counted = settings.count_blocks || settings.sample_until != 0;
  const uint64_t earlier = counted ? blocks_.fetch_add(1, std::memory_order_relaxed) : 0;
  const bool sampling = settings.guard_share == GuardShare::kSample &&
                        (settings.sample_until == 0 || earlier < settings.sample_until);
  const bool guard = settings.guard && (selection & kSelected) != 0 &&
                     (serials.empty() || serials.contains(serial)) &&
                     (!sampling || sampled(entry->blocks.fetch_add(1, std::memory_order_relaxed)));
  return {first, guard, (selection & kZeroed) != 0, serial};
}

Sites::Site* Sites::find(stack::Id site) {
  constexpr size_t kBytes = sizeof(Site) << kPageBits;
  Site* page = os::map_table_once(pages_[site >> kPageBits], kBytes);
  if (page == nullptr) return nullptr;
  return page + (site & ((1U << kPageBits) - 1));
}

}  // namespace junkyard::checks
