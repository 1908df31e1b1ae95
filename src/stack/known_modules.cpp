#include "stack/known_modules.h"

#include <algorithm>
#include <string_view>

#include "os/loader/module_path.h"
#include "stack/hash.h"

namespace junkyard::stack {
namespace {

// More than fit in the kernel's usual limit on mappings.
constexpr size_t kMaxLoaded = 16384;

constinit InternTable<KnownModule> all_modules;
// Those still loaded. Places are used again, so the list stays short however many come and go.
constinit std::atomic<size_t> places_used{0};
constinit std::array<std::atomic<Id>, kMaxLoaded> places{};

std::span<std::atomic<Id>> used_places() {
  return std::span(places).first(places_used.load(std::memory_order_acquire));
}

KnownModule* module_in(const std::atomic<Id>& place) {
  const Id id = place.load(std::memory_order_acquire);
  return id == kNone ? nullptr : &static_cast<KnownModule&>(interned_at(id));
}

bool list_as_loaded(KnownModule& known, const os::LoadedModule& loaded) {
  known.end = loaded.range.end;
  known.eh_frame_header = loaded.eh_frame_header;
  known.map = loaded.map;
  for (size_t index = 0; index < kMaxLoaded; ++index) {
    Id occupant = kNone;
    if (!places[index].compare_exchange_strong(occupant, known.id) && occupant != known.id) {
      continue;
    }
    size_t used = places_used;
    while (used <= index && !places_used.compare_exchange_weak(used, index + 1)) {
    }
    return true;
  }
  return false;
}

// Tells a library from a rebuilt one of the same name.
uint64_t hash_contents(const os::LoadedModule& loaded) {
  if (!loaded.build_id().empty() || loaded.is_program()) return mix_bytes(0, loaded.build_id());
  const uintptr_t tables = loaded.eh_frame_header;
  const Range segment = loaded.segment_around(tables);
  if (!segment.contains(tables)) return 0;
  return mix_bytes(0, {pointer_to<const uint8_t>(tables), segment.end - tables});
}

KnownModule* make_module(const os::LoadedModule& loaded, std::string_view path, uint64_t contents) {
  const std::string_view name = os::display_name(loaded);
  const std::span<const uint8_t> build_id = loaded.build_id();
  auto* known = static_cast<KnownModule*>(
      new_interned(sizeof(KnownModule) + name.size() + 1 + path.size() + 1 + build_id.size()));
  if (known == nullptr) return nullptr;
  char* name_copy = reinterpret_cast<char*>(known + 1);
  char* path_copy = std::ranges::copy(name, name_copy).out + 1;
  auto* id_copy = reinterpret_cast<uint8_t*>(std::ranges::copy(path, path_copy).out + 1);
  std::ranges::copy(build_id, id_copy);
  known->module = {name_copy, path_copy, loaded.bias(), {id_copy, build_id.size()}};

  path.remove_prefix(path.rfind('/') + 1);
  known->identity = build_id.empty() ? mix_text(0, path) : contents;
  known->contents = contents;
  // Linked into a program, as in the unit tests, our code cannot be told from the program's.
  known->ours = loaded.map == os::own_module().map && !loaded.is_program();
  known->loader = loaded.is_loader();
  return known;
}

}  // namespace

const KnownModule* know_module(const os::LoadedModule& loaded) {
  for (const std::atomic<Id>& place : used_places()) {
    const KnownModule* known = module_in(place);
    if (known != nullptr && known->map == loaded.map) return known;
  }
  const uint64_t contents = hash_contents(loaded);
  KnownModule* known = nullptr;
  os::with_module_path(loaded, [&](std::string_view path) {
    known = all_modules.find_or_add(
        mix_text(mix(contents, loaded.bias()), path),
        [&](const KnownModule& other) {
          return other.module.bias == loaded.bias() && other.contents == contents &&
                 other.module.path == path;
        },
        [&] { return make_module(loaded, path, contents); });
  });
  return known != nullptr && list_as_loaded(*known, loaded) ? known : nullptr;
}

void drop_unloaded_modules(FunctionRef<void()> invalidate) {
  for (std::atomic<Id>& place : used_places()) {
    const KnownModule* known = module_in(place);
    if (known == nullptr) continue;
    // Only the loader's answer is looked at: the module itself may be going at this moment.
    const auto now = os::module_at(known->end - 1);
    if (now && now->map == known->map && now->range.end == known->end &&
        now->eh_frame_header == known->eh_frame_header) {
      continue;
    }
    invalidate();
    Id id = known->id;
    place.compare_exchange_strong(id, kNone);
  }
}

}  // namespace junkyard::stack
