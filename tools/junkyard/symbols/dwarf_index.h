#pragma once

#include <elfutils/libdw.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "junkyard/symbols/symbolizer.h"

namespace junkyard::command {

// The DWARF of one file. It reads a compilation unit only when an address falls into it.
class DwarfIndex {
 public:
  // Borrows the DWARF.
  explicit DwarfIndex(Dwarf* dwarf);

  // Innermost first. Empty if the address is not described.
  std::vector<Place> places_at(uint64_t address);
  // The instruction by which the function at `start` jumps to another, if it has just one.
  std::optional<uint64_t> only_tail_call(uint64_t start);
  // Whether the address was compiled with -gsplit-dwarf, and libdw cannot find the other half.
  bool lacks_split_unit(uint64_t address);

 private:
  // Entries by the end of each of their address ranges.
  class RangeMap {
   public:
    void add(Dwarf_Die entry);
    Dwarf_Die* find(uint64_t address);

   private:
    std::map<uint64_t, std::pair<uint64_t, Dwarf_Die>> by_end_;
  };

  Dwarf_Die* function_at(Dwarf_Die* unit, uint64_t address);
  void index_functions(Dwarf_Die* parent, const std::string& scope, int depth, RangeMap& functions);
  Dwarf_Die* inlined_call_at(Dwarf_Die* function, uint64_t address);
  static void index_inlined_calls(Dwarf_Die* scope, int depth, RangeMap& calls);
  std::string name_of(Dwarf_Die function) const;

  RangeMap units_;
  std::unordered_map<const void*, RangeMap> functions_of_unit_;
  std::unordered_map<const void*, RangeMap> calls_inlined_into_;
  std::unordered_map<uint64_t, std::optional<uint64_t>> only_tail_calls_;
  // "ns::Class::", for the C++ functions that have no linkage name to say so.
  std::unordered_map<const void*, std::string> scopes_;
};

}  // namespace junkyard::command
