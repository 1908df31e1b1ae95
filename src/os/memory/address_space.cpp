#include "os/memory/address_space.h"

#include <algorithm>

#include "os/files/proc.h"

namespace junkyard::os {
namespace {

// "55d0c3a00000-55d0c3a01000 r--p 00000000 fe:00 1234    /usr/bin/demo"
Mapping parse_mapping(std::string_view line) {
  std::string_view addresses = take_field(line);
  const std::string_view modes = take_field(line);
  for (int skipped = 0; skipped < 3; ++skipped) take_field(line);
  Mapping mapping;
  mapping.range.begin = parse_number(addresses, 16);
  addresses.remove_prefix(addresses.find('-') + 1);
  mapping.range.end = parse_number(addresses, 16);
  mapping.readable = modes.starts_with('r');
  mapping.writable = modes.find('w') != std::string_view::npos;
  mapping.shared = modes.ends_with('s');
  mapping.name = line;
  return mapping;
}

}  // namespace

bool for_each_mapping(FunctionRef<void(const Mapping&)> visit) {
  // /proc/self/maps is empty once the main thread has ended. Emulators know only that name.
  for (const char* path : {"/proc/self/maps", "/proc/thread-self/maps"}) {
    bool any = false;
    const bool whole = for_each_line(path, [&](std::string_view line) {
      any = true;
      visit(parse_mapping(line));
    });
    if (any) return whole;
  }
  return false;
}

}  // namespace junkyard::os
