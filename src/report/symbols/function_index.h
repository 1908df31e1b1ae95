#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <tuple>

#include "os/loader/elf_file.h"

// Finds the function at an address by binary search. The caller provides the memory.
namespace junkyard::report {

struct IndexedFunction {
  IndexedFunction() = default;
  // `base` is subtracted from the name's address, so that an index can outlive a file's mapping.
  IndexedFunction(const os::FunctionSymbol& symbol, uintptr_t base, size_t position)
      : start(symbol.start),
        size(symbol.size),
        name(reinterpret_cast<uintptr_t>(symbol.name.data()) - base),
        name_size(static_cast<uint32_t>(symbol.name.size())),
        underscores(static_cast<uint32_t>(symbol.name.find_first_not_of('_'))),
        reach(position) {}

  os::FunctionSymbol symbol(uintptr_t base) const {
    return {{reinterpret_cast<const char*>(base + name), name_size}, start, size};
  }

  uintptr_t start = 0;
  size_t size = 0;
  uintptr_t name = 0;
  uint32_t name_size = 0;
  uint32_t underscores = 0;
  // Once sorted: the highest end of this function and all before it. Until then: its position.
  uintptr_t reach = 0;
};

// Among aliases, the one that a programmer would write comes last: "strdup" after "__strdup".
inline void sort_functions(std::span<IndexedFunction> functions) {
  std::sort(functions.begin(), functions.end(), [](const auto& left, const auto& right) {
    if (left.start != right.start) return left.start < right.start;
    return std::tie(left.underscores, left.name_size, left.reach) >
           std::tie(right.underscores, right.name_size, right.reach);
  });
  uintptr_t reach = 0;
  for (IndexedFunction& function : functions) {
    function.reach = reach = std::max(reach, function.start + function.size);
  }
}

// The innermost function that holds the address, or null.
inline const IndexedFunction* find_function(std::span<const IndexedFunction> sorted,
                                            uintptr_t address) {
  auto next = std::ranges::upper_bound(sorted, address, {}, &IndexedFunction::start);
  while (next != sorted.begin() && (--next)->reach > address) {
    if (address - next->start < next->size) return &*next;
  }
  return nullptr;
}

}  // namespace junkyard::report
