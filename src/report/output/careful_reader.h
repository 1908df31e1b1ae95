#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "base/bits.h"
#include "os/memory/peek.h"

namespace junkyard::report {

// Reads strings of the host that may be bad, asking about each page only once in a row.
class CarefulReader {
 public:
  bool can_read(const void* place) {
    const uintptr_t page = round_down(address_of(place), kSmallestPage);
    if (page != good_page_ && !os::readable(page)) return false;
    good_page_ = page;
    return true;
  }

  std::optional<std::string_view> text(const char* start) {
    for (const char* at = start; can_read(at); ++at) {
      if (*at == '\0') return std::string_view(start, at);
    }
    return std::nullopt;
  }

 private:
  uintptr_t good_page_ = 1;
};

// The value of an environment variable. `prefix` is its name and '='.
inline std::optional<std::string_view> value_in(const char* const* variables,
                                                std::string_view prefix) {
  CarefulReader entries;
  CarefulReader strings;
  for (; entries.can_read(variables) && *variables != nullptr; ++variables) {
    std::string_view variable = strings.text(*variables).value_or("");
    if (!variable.starts_with(prefix)) continue;
    variable.remove_prefix(prefix.size());
    return variable;
  }
  return std::nullopt;
}

}  // namespace junkyard::report
