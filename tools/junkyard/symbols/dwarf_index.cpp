#include "junkyard/symbols/dwarf_index.h"

#include <dwarf.h>

#include <algorithm>
#include <filesystem>

#include "junkyard/symbols/demangle.h"

namespace junkyard::command {
namespace {

// Real programs stay far below this, and a damaged file must not overflow the stack.
constexpr int kDeepestNesting = 200;

template <typename Visit>
void for_each_child(Dwarf_Die* parent, const Visit& visit) {
  Dwarf_Die child;
  if (dwarf_child(parent, &child) != 0) return;
  do {
    visit(child);
  } while (dwarf_siblingof(&child, &child) == 0);
}

const char* text_of(Dwarf_Die* entry, unsigned name) {
  Dwarf_Attribute attribute;
  return dwarf_formstring(dwarf_attr_integrate(entry, name, &attribute));
}

std::optional<Dwarf_Word> number_of(Dwarf_Die* entry, unsigned name) {
  Dwarf_Attribute attribute;
  Dwarf_Word value = 0;
  if (dwarf_formudata(dwarf_attr(entry, name, &attribute), &value) != 0) return std::nullopt;
  return value;
}

std::optional<Dwarf_Addr> address_in(Dwarf_Die* entry, unsigned name) {
  Dwarf_Attribute attribute;
  Dwarf_Addr value = 0;
  if (dwarf_formaddr(dwarf_attr(entry, name, &attribute), &value) != 0) return std::nullopt;
  return value;
}

std::string full_path(Dwarf_Die* unit, const char* file) {
  if (file == nullptr) return {};
  const char* directory = text_of(unit, DW_AT_comp_dir);
  // libdw has already put a relative build directory in front.
  const std::filesystem::path base = directory != nullptr && directory[0] == '/' ? directory : "";
  return (base / file).lexically_normal();
}

Place line_at(Dwarf_Die* unit, uint64_t address) {
  Dwarf_Line* row = dwarf_getsrc_die(unit, address);
  int line = 0;
  if (row == nullptr || dwarf_lineno(row, &line) != 0 || line <= 0) return {};
  return {"", full_path(unit, dwarf_linesrc(row, nullptr, nullptr)), static_cast<unsigned>(line)};
}

Place call_site_of(Dwarf_Die* unit, Dwarf_Die* inlined) {
  const auto file = number_of(inlined, DW_AT_call_file);
  const auto line = number_of(inlined, DW_AT_call_line);
  Dwarf_Files* files = nullptr;
  if (!file || !line || dwarf_getsrcfiles(unit, &files, nullptr) != 0) return {};
  return {"", full_path(unit, dwarf_filesrc(files, *file, nullptr, nullptr)),
          static_cast<unsigned>(*line)};
}

void find_tail_calls(Dwarf_Die* scope, int depth, std::vector<uint64_t>& jumps) {
  for_each_child(scope, [&](Dwarf_Die& child) {
    if (dwarf_hasattr(&child, DW_AT_call_tail_call) != 0 ||
        dwarf_hasattr(&child, DW_AT_GNU_tail_call) != 0) {
      const auto after = address_in(&child, DW_AT_call_return_pc)
                             .value_or(address_in(&child, DW_AT_low_pc).value_or(0));
      jumps.push_back(address_in(&child, DW_AT_call_pc).value_or(after - 1));
    } else if (depth < kDeepestNesting && dwarf_tag(&child) != DW_TAG_subprogram) {
      find_tail_calls(&child, depth + 1, jumps);
    }
  });
}

// The entry that declares a function, in the scope that it belongs to.
Dwarf_Die declaration_of(Dwarf_Die function) {
  for (const unsigned link : {DW_AT_abstract_origin, DW_AT_abstract_origin, DW_AT_specification}) {
    Dwarf_Attribute attribute;
    Dwarf_Die target;
    if (dwarf_formref_die(dwarf_attr(&function, link, &attribute), &target) != nullptr) {
      function = target;
    }
  }
  return function;
}

}  // namespace

void DwarfIndex::RangeMap::add(Dwarf_Die entry) {
  Dwarf_Addr base = 0;
  Dwarf_Addr begin = 0;
  Dwarf_Addr end = 0;
  for (ptrdiff_t next = 0; (next = dwarf_ranges(&entry, next, &base, &begin, &end)) > 0;) {
    // Linkers move the code that they discard to address 0 or 1.
    if (begin > 1 && begin < end) by_end_.try_emplace(end, begin, entry);
  }
}

Dwarf_Die* DwarfIndex::RangeMap::find(uint64_t address) {
  const auto found = by_end_.upper_bound(address);
  return found != by_end_.end() && found->second.first <= address ? &found->second.second : nullptr;
}

DwarfIndex::DwarfIndex(Dwarf* dwarf) {
  // Not .debug_aranges, which clang does not write.
  Dwarf_CU* unit = nullptr;
  Dwarf_Die entry;
  while (dwarf_get_units(dwarf, unit, &unit, nullptr, nullptr, &entry, nullptr) == 0) {
    units_.add(entry);
  }
}

void DwarfIndex::index_inlined_calls(Dwarf_Die* scope, int depth, RangeMap& calls) {
  if (depth > kDeepestNesting) return;
  for_each_child(scope, [&](Dwarf_Die& child) {
    const int tag = dwarf_tag(&child);
    if (tag == DW_TAG_inlined_subroutine) calls.add(child);
    if (tag == DW_TAG_lexical_block) index_inlined_calls(&child, depth + 1, calls);
  });
}

Dwarf_Die* DwarfIndex::inlined_call_at(Dwarf_Die* function, uint64_t address) {
  const auto [known, is_new] = calls_inlined_into_.try_emplace(function->addr);
  if (is_new) index_inlined_calls(function, 0, known->second);
  return known->second.find(address);
}

bool DwarfIndex::lacks_split_unit(uint64_t address) {
  const Dwarf_Die* unit = units_.find(address);
  if (unit == nullptr) return false;
  uint8_t type = 0;
  Dwarf_Die split{};
  dwarf_cu_info(unit->cu, nullptr, &type, nullptr, &split, nullptr, nullptr, nullptr);
  return type == DW_UT_skeleton && split.addr == nullptr;
}

void DwarfIndex::index_functions(Dwarf_Die* parent, const std::string& scope, int depth,
                                 RangeMap& functions) {
  if (depth > kDeepestNesting) return;
  for_each_child(parent, [&](Dwarf_Die& child) {
    const auto descend = [&](const char* nameless) {
      if (dwarf_haschildren(&child) <= 0) return;
      const char* name = text_of(&child, DW_AT_name);
      index_functions(&child, scope + (name != nullptr ? name : nameless) + "::", depth + 1,
                      functions);
    };
    switch (dwarf_tag(&child)) {
      case DW_TAG_subprogram:
        if (!scope.empty() && dwarf_hasattr(&child, DW_AT_linkage_name) == 0) {
          scopes_.emplace(child.addr, scope);
        }
        if (dwarf_hasattr(&child, DW_AT_declaration) != 0) return;
        functions.add(child);
        return descend("{function}");
      case DW_TAG_namespace:
      case DW_TAG_module:
        return descend("(anonymous namespace)");
      case DW_TAG_class_type:
      case DW_TAG_structure_type:
      case DW_TAG_union_type:
        return descend("{unnamed}");
      case DW_TAG_lexical_block:
        return index_functions(&child, scope, depth + 1, functions);
      default:
        return;
    }
  });
}

Dwarf_Die* DwarfIndex::function_at(Dwarf_Die* unit, uint64_t address) {
  const auto [known, is_new] = functions_of_unit_.try_emplace(unit->addr);
  if (is_new) {
    // With -gsplit-dwarf the entries are in a file of their own.
    Dwarf_Die split{};
    dwarf_cu_info(unit->cu, nullptr, nullptr, nullptr, &split, nullptr, nullptr, nullptr);
    index_functions(split.addr != nullptr ? &split : unit, "", 0, known->second);
  }
  return known->second.find(address);
}

std::string DwarfIndex::name_of(Dwarf_Die function) const {
  for (const unsigned attribute : {DW_AT_linkage_name, DW_AT_MIPS_linkage_name}) {
    const char* symbol = text_of(&function, attribute);
    if (symbol == nullptr) continue;
    if (std::string name = demangle(symbol); name != symbol) return name;
  }
  const char* name = text_of(&function, DW_AT_name);
  if (name == nullptr) return {};
  const auto scope = scopes_.find(declaration_of(function).addr);
  return scope != scopes_.end() ? scope->second + name : name;
}

std::vector<Place> DwarfIndex::places_at(uint64_t address) {
  Dwarf_Die* unit = units_.find(address);
  if (unit == nullptr) return {};
  std::vector<Place> places = {line_at(unit, address)};
  Dwarf_Die* function = function_at(unit, address);
  if (function == nullptr) return places;

  std::vector<Dwarf_Die> calls;
  for (Dwarf_Die* call = inlined_call_at(function, address);
       call != nullptr && calls.size() < kDeepestNesting; call = inlined_call_at(call, address)) {
    calls.push_back(*call);
  }
  std::ranges::reverse(calls);
  for (Dwarf_Die& call : calls) {
    places.back().function = name_of(call);
    places.push_back(call_site_of(unit, &call));
  }
  places.back().function = name_of(*function);
  return places;
}

std::optional<uint64_t> DwarfIndex::only_tail_call(uint64_t start) {
  const auto [known, is_new] = only_tail_calls_.try_emplace(start);
  if (!is_new) return known->second;
  Dwarf_Die* unit = units_.find(start);
  Dwarf_Die* function = unit != nullptr ? function_at(unit, start) : nullptr;
  std::vector<uint64_t> jumps;
  if (function != nullptr) find_tail_calls(function, 0, jumps);
  if (jumps.size() == 1) known->second = jumps[0];
  return known->second;
}

}  // namespace junkyard::command
