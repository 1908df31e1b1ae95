#include "watch/known_code.h"

#include <algorithm>

#include "os/memory/pages.h"

namespace junkyard::watch {
namespace {

constexpr size_t kMostModules = 8192;

constinit std::atomic<KnownCode*> list = nullptr;
constinit std::atomic<size_t> used = 0;

}  // namespace

std::span<KnownCode> known_code() {
  const size_t count = used.load(std::memory_order_acquire);
  return {list.load(std::memory_order_relaxed), count};
}

KnownCode* add_known_code(const link_map& map) {
  KnownCode* first = os::map_table_once(list, kMostModules * sizeof(KnownCode));
  if (first == nullptr) return nullptr;
  const size_t index =
      std::ranges::find(known_code(), nullptr, &KnownCode::map) - known_code().begin();
  if (index == kMostModules) return nullptr;
  first[index].map = &map;
  first[index].restored = false;
  if (index == used) used.store(index + 1, std::memory_order_release);
  return &first[index];
}

const KnownCode* owner_of_copy(uintptr_t address) {
  for (const KnownCode& known : known_code()) {
    const ImageHeader* image = known.image;
    if (image != nullptr && address - address_of(image) < known.image_size) return &known;
  }
  return nullptr;
}

const KnownCode* owner_of_original(uintptr_t address) {
  for (const KnownCode& known : known_code()) {
    if (known.image != nullptr && known.code.contains(address)) return &known;
  }
  return nullptr;
}

}  // namespace junkyard::watch
