#include "junkyard/trace/trace_heap.h"

namespace junkyard::command {

void TraceHeap::apply(const TraceOperation& operation) {
  if (operation.first) return;
  ++totals_.operations;
  totals_.end_time = operation.time;
  if (operation.releases()) {
    ++totals_.releases;
    if (!release(operation.old_pointer)) ++totals_.unknown_releases;
  }
  if (!operation.allocates()) {
    if (operation.size != 0) ++totals_.failures;
    return;
  }

  // Its last holder may have been freed while U was off.
  release(operation.result);
  blocks_[operation.result] = {operation.size, operation.stack};
  Site& site = site_about_to_change(operation.stack);
  for (Amount* amount : {&site.total, &site.live, &totals_.allocated, &totals_.live}) {
    amount->bytes += operation.size;
    ++amount->blocks;
  }
  if (totals_.live.bytes > totals_.peak.bytes) {
    totals_.peak = totals_.live;
    totals_.peak_time = operation.time;
    ++peaks_;
  }
}

std::unordered_map<uint32_t, TraceHeap::Site> TraceHeap::sites() const {
  std::unordered_map<uint32_t, Site> sites;
  for (const auto& [stack, site] : sites_) {
    sites[stack] = {site.total, site.live, site.peaks_seen == peaks_ ? site.at_peak : site.live};
  }
  return sites;
}

bool TraceHeap::release(uint64_t address) {
  const auto found = blocks_.find(address);
  if (found == blocks_.end()) return false;
  for (Amount* amount : {&site_about_to_change(found->second.stack).live, &totals_.live}) {
    amount->bytes -= found->second.size;
    --amount->blocks;
  }
  blocks_.erase(found);
  return true;
}

TraceHeap::Site& TraceHeap::site_about_to_change(uint32_t stack) {
  TrackedSite& site = sites_[stack];
  if (site.peaks_seen != peaks_) site.at_peak = site.live;
  site.peaks_seen = peaks_;
  return site;
}

}  // namespace junkyard::command
