#pragma once

#include <link.h>

#include <cstdint>
#include <optional>
#include <span>

#include "base/bits.h"
#include "base/function_ref.h"

// The program and its libraries, found without the loader's lock. Nothing here allocates or needs
// initialising. An answer holds for as long as its module stays loaded.
namespace junkyard::os {

struct LoadedModule {
  const link_map* map;  // Tells modules apart.
  Range range;          // All of it or, if it has holes, the segment that was asked about.
  uintptr_t eh_frame_header;

  // An address in memory less the same address in the file.
  uintptr_t bias() const { return map->l_addr; }
  // As the loader has it: empty for the program.
  const char* name() const { return map->l_name; }
  bool is_program() const { return map->l_prev == nullptr && map->l_name[0] == '\0'; }
  // The kernel's vDSO, which has no file.
  bool is_vdso() const;
  bool is_loader() const;

  std::span<const Elf64_Phdr> program_headers() const;
  Range range_of(const Elf64_Phdr& segment) const {
    return {bias() + segment.p_vaddr, bias() + segment.p_vaddr + segment.p_memsz};
  }
  // The readable segment that holds `address`, or an empty range.
  Range segment_around(uintptr_t address) const;
  std::span<const uint8_t> build_id() const;
};

std::optional<LoadedModule> module_at(uintptr_t address);
// The module that this code is linked into.
LoadedModule own_module();

// Visits the fully loaded modules in load order, the program first, until `visit` returns true.
// Those loaded at start-up come first and never go; a later one must not be unloaded by another
// thread during its own visit.
std::optional<LoadedModule> find_module(FunctionRef<bool(const LoadedModule&)> visit);

}  // namespace junkyard::os
