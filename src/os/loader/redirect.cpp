#include "os/loader/redirect.h"

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cerrno>

#include "os/loader/dynamic_symbols.h"
#include "os/memory/pages.h"
#include "os/system_call.h"

namespace junkyard::os {
namespace {

struct Edit {
  Elf64_Addr* value;
  Elf64_Addr wanted;
};

void for_each_edit(const LoadedModule& module, std::span<const char* const> names,
                   FunctionRef<void(const Edit&)> visit) {
  const LoadedModule own = own_module();
  for (const char* name : names) {
    const Elf64_Sym* entry = symbol_entry(module, name);
    const uintptr_t ours = find_symbol(own, name);
    if (entry == nullptr || ours == 0 || ELF64_ST_TYPE(entry->st_info) != STT_FUNC) continue;
    // The loader adds the bias, and the sum wraps around.
    const Edit edit{pointer_to<Elf64_Addr>(address_of(&entry->st_value)), ours - module.bias()};
    if (*edit.value != edit.wanted) visit(edit);
  }
}

int protection_at(const LoadedModule& module, uintptr_t address) {
  for (const Elf64_Phdr& segment : module.program_headers()) {
    if (segment.p_type != PT_LOAD || !module.range_of(segment).contains(address)) continue;
    return PROT_READ | ((segment.p_flags & PF_W) != 0 ? PROT_WRITE : 0) |
           ((segment.p_flags & PF_X) != 0 ? PROT_EXEC : 0);
  }
  return PROT_NONE;
}

}  // namespace

int redirect_to_us(const LoadedModule& module, std::span<const char* const> names) {
  Range pages{UINTPTR_MAX, 0};
  for_each_edit(module, names, [&](const Edit& edit) {
    const uintptr_t page = round_down(address_of(edit.value), page_size());
    pages = {std::min(pages.begin, page), std::max(pages.end, page + page_size())};
  });
  if (pages.end == 0) return 0;

  // Code may share these pages, and other threads may be running it.
  const int protection = protection_at(module, pages.begin);
  if (protection == PROT_NONE) return ENOEXEC;
  const long result = system_call(SYS_mprotect, pages.begin, pages.size(), protection | PROT_WRITE);
  if (failed(result)) return static_cast<int>(-result);
  for_each_edit(module, names,
                [](const Edit& edit) { std::atomic_ref(*edit.value).store(edit.wanted); });
  system_call(SYS_mprotect, pages.begin, pages.size(), protection);
  return 0;
}

}  // namespace junkyard::os
