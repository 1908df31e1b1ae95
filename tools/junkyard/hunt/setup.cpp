#include "junkyard/hunt/setup.h"

#include <fmt/format.h>

#include <vector>

#include "junkyard/process/preload.h"

namespace junkyard::command {
namespace {

std::string keys_for(const Guards& guards) {
  std::vector<std::string> keys = {guards.sample ? "guard=sample" : "guard=all"};
  if (guards.sample_until != 0) keys.push_back(fmt::format("sample_until={}", guards.sample_until));
  if (guards.site != 0) keys.push_back(fmt::format("guard_site={:016x}", guards.site));
  if (!guards.serials.empty()) {
    keys.push_back(fmt::format("guard_serials={}-{}", guards.serials.first, guards.serials.last));
  }
  keys.emplace_back(guards.side == Guards::Side::kBefore ? "guard_side=before"
                                                         : "guard_side=after");
  keys.emplace_back(guards.side == Guards::Side::kExactlyAfter ? "guard_align=exact"
                                                               : "guard_align=16");
  return join_keys(keys);
}

}  // namespace

std::string Guards::label() const {
  std::string text = sample ? "sampled guards" : "guards on every block";
  if (site != 0) text = fmt::format("guarding site {:016x}", site);
  if (!serials.empty()) text += fmt::format(", blocks {}-{}", serials.first, serials.last);
  if (side == Side::kBefore) return text + ", before";
  return text + (side == Side::kAfter ? ", after, aligned to 16" : ", after");
}

// A ends a run at its first finding, and stacks need T. Z would hide `fill`.
std::string Setup::flags() const {
  return std::string("ATz") + (watch ? "W" : "w") + (guards ? "G" : "g") +
         (find_leaks ? "D" : "d") + (last_zeroed_site ? "j" : "");
}

std::string Setup::keys() const {
  std::vector<std::string> keys;
  if (guards) keys.push_back(keys_for(*guards));
  if (fill) keys.push_back(fmt::format("fill={}", *fill));
  if (noted_byte) keys.push_back(fmt::format("note_byte={}", *noted_byte));
  if (last_zeroed_site) keys.push_back(fmt::format("zero_sites=0-{:016x}", *last_zeroed_site));
  if (list_sites) keys.emplace_back("list_sites=1");
  if (count_blocks) keys.emplace_back("count_blocks=1");
  return join_keys(keys);
}

}  // namespace junkyard::command
