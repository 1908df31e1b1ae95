#include "os/loader/modules.h"

#include <dlfcn.h>
#include <sys/auxv.h>

#include <algorithm>
#include <cerrno>

#include "os/loader/elf_file.h"
#include "os/memory/peek.h"

namespace junkyard::os {
namespace {

// The program headers after an ELF header at `address`, if they are those of `map`.
std::span<const Elf64_Phdr> headers_at(uintptr_t address, const link_map& map) {
  const auto& header = *pointer_to<const Elf64_Ehdr>(address);
  if (!is_elf64(header) || header.e_phoff > kSmallestPage ||
      header.e_phnum > (kSmallestPage - header.e_phoff) / sizeof(Elf64_Phdr)) {
    return {};
  }
  const std::span headers(pointer_to<const Elf64_Phdr>(address + header.e_phoff), header.e_phnum);
  const bool matches = std::ranges::any_of(headers, [&](const Elf64_Phdr& segment) {
    return segment.p_type == PT_DYNAMIC && map.l_addr + segment.p_vaddr == address_of(map.l_ld);
  });
  return matches ? headers : std::span<const Elf64_Phdr>{};
}

}  // namespace

bool LoadedModule::is_vdso() const {
  // Where there is none, getauxval sets errno.
  const int saved_errno = errno;
  const uintptr_t start = getauxval(AT_SYSINFO_EHDR);
  errno = saved_errno;
  return range.contains(start);
}

bool LoadedModule::is_loader() const {
  return bias() == _r_debug.r_ldbase;
}

std::span<const Elf64_Phdr> LoadedModule::program_headers() const {
  if (is_program()) return {pointer_to<const Elf64_Phdr>(getauxval(AT_PHDR)), getauxval(AT_PHNUM)};
  const auto headers = headers_at(round_down(range.begin, kSmallestPage), *map);
  return headers.empty() && readable(bias()) ? headers_at(bias(), *map) : headers;
}

Range LoadedModule::segment_around(uintptr_t address) const {
  const auto headers = program_headers();
  // Tools that edit ELF files may move the headers to where we cannot find them.
  if (headers.empty()) return range.contains(address) ? range : Range{};
  for (const Elf64_Phdr& segment : headers) {
    const bool readable = segment.p_type == PT_LOAD && (segment.p_flags & PF_R) != 0;
    if (readable && range_of(segment).contains(address)) return range_of(segment);
  }
  return {};
}

std::span<const uint8_t> LoadedModule::build_id() const {
  for (const Elf64_Phdr& segment : program_headers()) {
    const Range notes = range_of(segment);
    if (segment.p_type != PT_NOTE || notes.end > segment_around(notes.begin).end) continue;
    const auto id =
        find_build_id({pointer_to<const uint8_t>(notes.begin), notes.size()}, segment.p_align);
    if (!id.empty()) return id;
  }
  return {};
}

std::optional<LoadedModule> module_at(uintptr_t address) {
  dl_find_object found;
  // Until the loader has built its table, success is 1.
  if (_dl_find_object(pointer_to(address), &found) < 0 || found.dlfo_link_map == nullptr) {
    return std::nullopt;
  }
  return LoadedModule{found.dlfo_link_map,
                      {address_of(found.dlfo_map_start), address_of(found.dlfo_map_end)},
                      address_of(found.dlfo_eh_frame)};
}

LoadedModule own_module() {
  return *module_at(reinterpret_cast<uintptr_t>(&own_module));
}

std::optional<LoadedModule> find_module(FunctionRef<bool(const LoadedModule&)> visit) {
  const link_map* map = own_module().map;
  while (map->l_prev != nullptr) map = map->l_prev;
  while (map != nullptr) {
    const uintptr_t dynamic = address_of(map->l_ld);
    const auto module = module_at(dynamic);
    // One that is being loaded or unloaded ends the walk: its link cannot be trusted.
    if (!module || module->map != map) break;
    if (visit(*module)) return module;
    map = __atomic_load_n(&map->l_next, __ATOMIC_ACQUIRE);
    if (!module_at(dynamic)) break;
  }
  return std::nullopt;
}

}  // namespace junkyard::os
