#include "stack/depot.h"

#include <bit>

#include "base/bits.h"
#include "stack/hash.h"
#include "stack/unfinished.h"

namespace junkyard::stack {
namespace {

// The ids of its locations follow it. With 16 of them it is exactly 96 bytes long.
struct StoredStack : Interned {
  uint64_t site;

  Id* locations() { return reinterpret_cast<Id*>(this + 1); }
};

constinit InternTable<StoredStack> stacks;

StoredStack& stack_at(Id id) {
  return static_cast<StoredStack&>(interned_at(id));
}

const Location& location_at(Id id) {
  return static_cast<const Location&>(interned_at(id));
}

uint64_t hash_locations(std::span<const Id> locations) {
  // The multiplications do not wait for one another.
  uint64_t sum = 0;
  for (const Id location : locations) sum = std::rotl(sum, 7) + location * kHashFactor;
  return mix(mix(0, sum), locations.size());
}

// The depth of stacks depends on the options, and a site should keep its id whatever they are.
constexpr size_t kFramesInSiteId = 16;

StoredStack* make_stack(std::span<const Id> locations) {
  auto* stack =
      static_cast<StoredStack*>(new_interned(sizeof(StoredStack) + locations.size_bytes()));
  if (stack == nullptr) return nullptr;
  stack->count = static_cast<uint16_t>(locations.size());
  for (size_t index = 0; index < locations.size(); ++index) {
    stack->locations()[index] = locations[index];
    if (index >= kFramesInSiteId) continue;
    stack->site = mix(stack->site + 1, location_at(locations[index]).identity());
  }
  return stack;
}

}  // namespace

Id deposit(const FrameList& frames) {
  const std::span<const Id> locations = frames.locations();
  if (locations.empty()) return kNone;
  const auto matches = [&](StoredStack& stack) {
    if (stack.count != locations.size()) return false;
    // Not std::equal, which would go through our own check of memcmp.
    Id difference = 0;
    for (size_t index = 0; index < locations.size(); ++index) {
      difference |= stack.locations()[index] ^ locations[index];
    }
    return difference == 0;
  };
  const StoredStack* stack =
      stacks.find_or_add(hash_locations(locations), matches, [&] { return make_stack(locations); });
  return stack == nullptr ? kNone : stack->id;
}

size_t depth(Id id) {
  return id == kNone ? 0 : stack_at(id).count;
}

bool ends_early(Id id, size_t max_frames) {
  const size_t count = depth(id);
  return count != 0 && count < std::min(max_frames, kMaxFrames) &&
         location_at(stack_at(id).locations()[count - 1]).lacks_tables;
}

LongerStack with_callers(Id id, std::span<const CodeAddress> callers, size_t max_frames) {
  FrameList frames(max_frames);
  for (size_t index = 0; index < depth(id) && !frames.full(); ++index) {
    frames.add(location_at(stack_at(id).locations()[index]));
  }
  size_t used = 0;
  for (; used < callers.size() && !frames.full(); ++used) {
    const Location* location = find_location(callers[used].pc, callers[used].interrupted);
    // The JVM's interpreter makes up return addresses, but real callers lie beyond them.
    if (location == nullptr) continue;
    if (!location->plausible) break;
    frames.add(*location);
  }
  const Id whole = deposit(frames);
  return {whole != kNone ? whole : id, used};
}

Frame frame(Id id, size_t index) {
  const Location& location = location_at(stack_at(id).locations()[index]);
  return {location.pc, location.module == nullptr ? nullptr : &location.module->module,
          location.interrupted};
}

uint64_t site_id(Id id) {
  return id == kNone ? 0 : stack_at(id).site;
}

}  // namespace junkyard::stack
