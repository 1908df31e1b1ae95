#include "os/loader/loader_events.h"

#include <algorithm>
#include <array>

#include "os/loader/code.h"
#include "os/loader/dynamic_symbols.h"
#include "os/memory/peek.h"

namespace junkyard::os {
namespace {

// movabs $target, %rax; jmp *%rax
struct [[gnu::packed]] LongJump {
  std::array<uint8_t, 2> load = {0x48, 0xb8};
  uint64_t target;
  std::array<uint8_t, 2> jump = {0xff, 0xe0};
};

constinit const r_debug* loader_state = nullptr;
using Listener = void (*)();
constinit Listener current_listener = nullptr;

void on_loader_event() {
  if (loader_state->r_state == r_debug::RT_CONSISTENT) current_listener();
}

// Whether the function is a bare return, followed by padding up to the next one.
bool has_room_for_jump(uintptr_t start, size_t size) {
  constexpr size_t kFunctionAlignment = 16;
  constexpr uint8_t kReturn = 0xc3;
  // No-ops of any length, and breakpoints, are made of these bytes.
  constexpr std::array<uint8_t, 11> kPadding = {0x00, 0x0f, 0x1f, 0x2e, 0x40, 0x44,
                                                0x66, 0x80, 0x84, 0x90, 0xcc};
  const std::span bytes(pointer_to<const uint8_t>(start), kFunctionAlignment);
  if (start % kFunctionAlignment != 0 || size == 0 || size >= sizeof(LongJump)) return false;
  return bytes[size - 1] == kReturn && std::ranges::all_of(bytes.subspan(size), [&](uint8_t byte) {
           return std::ranges::find(kPadding, byte) != kPadding.end();
         });
}

}  // namespace

bool listen_to_loader(void (*listener)()) {
  const auto loader = find_module([](const LoadedModule& module) { return module.is_loader(); });
  if (!loader) return false;
  // A program that mentions _r_debug has a copy of it, which the loader does not keep up to date.
  loader_state = pointer_to<const r_debug>(find_symbol(*loader, "_r_debug"));
  const Elf64_Sym* function = symbol_entry(*loader, "_dl_debug_state");
  if (loader_state == nullptr || function == nullptr) return false;
  const uintptr_t start = loader->bias() + function->st_value;
  if (!has_room_for_jump(start, function->st_size)) return false;
  current_listener = listener;
  const LongJump jump{.target = reinterpret_cast<uintptr_t>(on_loader_event)};
  return change_code({start, start + sizeof jump}, [&] { *pointer_to<LongJump>(start) = jump; }) ==
         0;
}

const link_map* first_link_map() {
  const link_map* map = own_module().map;
  while (map->l_prev != nullptr) map = map->l_prev;
  return map;
}

std::optional<LoadedModule> module_of(const link_map& map) {
  const auto known = module_at(address_of(map.l_ld));
  if (known && known->map == &map) return known;
  if (!readable(map.l_addr)) return std::nullopt;
  return LoadedModule{&map, {map.l_addr, address_of(map.l_ld)}, 0};
}

}  // namespace junkyard::os
