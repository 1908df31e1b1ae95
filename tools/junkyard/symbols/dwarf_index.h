#pragma once

#include <elfutils/libdw.h>

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "junkyard/symbols/symbolizer.h"

namespace junkyard::command {

// The name as it is written in C++, or else the symbol as it is.
std::string demangle(const std::string& symbol);

// The DWARF of one file. It reads a compilation unit only when an address falls into it.
class DwarfIndex {
 public:
  // Null if the file has no debug information.
  static std::unique_ptr<DwarfIndex> open(const std::string& path);

  // Takes over both.
  DwarfIndex(int descriptor, Dwarf* dwarf);
  ~DwarfIndex();
  DwarfIndex(const DwarfIndex&) = delete;
  DwarfIndex& operator=(const DwarfIndex&) = delete;

  // Innermost first. Empty if the address is not described.
  std::vector<Place> places_at(uint64_t address);
  // The instruction by which the function at `start` jumps to another, if it has just one.
  std::optional<uint64_t> only_tail_call(uint64_t start);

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
  std::string name_of(Dwarf_Die function) const;

  int descriptor_;
  Dwarf* dwarf_;
  RangeMap units_;
  std::unordered_map<const void*, RangeMap> functions_of_unit_;
  // "ns::Class::", for the C++ functions that have no linkage name to say so.
  std::unordered_map<const void*, std::string> scopes_;
};

}  // namespace junkyard::command
