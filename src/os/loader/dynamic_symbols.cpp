#include "os/loader/dynamic_symbols.h"

#include <sys/auxv.h>
#if defined(__aarch64__)
#include <sys/ifunc.h>
#endif

namespace junkyard::os {
namespace {

constexpr Elf64_Half kHiddenVersion = 0x8000;

uint32_t gnu_hash(const char* name) {
  uint32_t hash = 5381;
  for (; *name != '\0'; ++name) hash = hash * 33 + static_cast<uint8_t>(*name);
  return hash;
}

uint32_t sysv_hash(const char* name) {
  uint32_t hash = 0;
  for (; *name != '\0'; ++name) {
    hash = (hash << 4) + static_cast<uint8_t>(*name);
    hash = (hash ^ ((hash & 0xf0000000) >> 24)) & 0x0fffffff;
  }
  return hash;
}

class SymbolTable {
 public:
  explicit SymbolTable(const LoadedModule& module) {
    for (const Elf64_Dyn* entry = module.map->l_ld; entry->d_tag != DT_NULL; ++entry) {
      // The loader relocates these in place only where the section is writable.
      const uintptr_t value = entry->d_un.d_ptr;
      const uintptr_t address = value < module.bias() ? value + module.bias() : value;
      if (entry->d_tag == DT_SYMTAB) symbols_ = pointer_to<const Elf64_Sym>(address);
      if (entry->d_tag == DT_STRTAB) names_ = pointer_to<const char>(address);
      if (entry->d_tag == DT_VERSYM) versions_ = pointer_to<const Elf64_Half>(address);
      if (entry->d_tag == DT_GNU_HASH) gnu_ = pointer_to<const uint32_t>(address);
      if (entry->d_tag == DT_HASH) sysv_ = pointer_to<const uint32_t>(address);
    }
  }

  const Elf64_Sym* find(const char* name, bool defined) const {
    if (symbols_ == nullptr || names_ == nullptr) return nullptr;
    if (gnu_ != nullptr) return find_by_gnu_hash(name, defined);
    return sysv_ != nullptr ? find_by_sysv_hash(name, defined) : nullptr;
  }

 private:
  bool matches(uint32_t index, const char* name, bool defined) const {
    const Elf64_Sym& symbol = symbols_[index];
    if ((symbol.st_shndx != SHN_UNDEF) != defined) return false;
    if (ELF64_ST_BIND(symbol.st_info) == STB_LOCAL) return false;
    if (defined && versions_ != nullptr && (versions_[index] & kHiddenVersion) != 0) return false;
    for (const char* other = names_ + symbol.st_name; *other == *name; ++other, ++name) {
      if (*name == '\0') return true;
    }
    return false;
  }

  const Elf64_Sym* find_by_gnu_hash(const char* name, bool defined) const {
    const uint32_t bucket_count = gnu_[0];
    const uint32_t first_hashed = gnu_[1];
    // Imports are not hashed, except those whose address a non-PIE program takes.
    for (uint32_t index = 1; !defined && index < first_hashed; ++index) {
      if (matches(index, name, defined)) return &symbols_[index];
    }
    if (bucket_count == 0) return nullptr;
    const uint32_t* buckets = gnu_ + 4 + size_t{2} * gnu_[2];
    const uint32_t* chain = buckets + bucket_count;
    const uint32_t hash = gnu_hash(name);
    for (uint32_t index = buckets[hash % bucket_count]; index != 0; ++index) {
      const uint32_t link = chain[index - first_hashed];
      if ((link | 1) == (hash | 1) && matches(index, name, defined)) return &symbols_[index];
      if ((link & 1) != 0) break;
    }
    return nullptr;
  }

  const Elf64_Sym* find_by_sysv_hash(const char* name, bool defined) const {
    const uint32_t bucket_count = sysv_[0];
    if (bucket_count == 0) return nullptr;
    const uint32_t* buckets = sysv_ + 2;
    const uint32_t* chain = buckets + bucket_count;
    for (uint32_t index = buckets[sysv_hash(name) % bucket_count]; index != 0;
         index = chain[index]) {
      if (matches(index, name, defined)) return &symbols_[index];
    }
    return nullptr;
  }

  const Elf64_Sym* symbols_ = nullptr;
  const char* names_ = nullptr;
  const Elf64_Half* versions_ = nullptr;
  const uint32_t* gnu_ = nullptr;
  const uint32_t* sysv_ = nullptr;
};

uintptr_t call_resolver(uintptr_t resolver) {
#if defined(__aarch64__)
  __ifunc_arg_t features{};
  features._size = sizeof features;
  features._hwcap = getauxval(AT_HWCAP);
  features._hwcap2 = getauxval(AT_HWCAP2);
  return reinterpret_cast<uintptr_t (*)(uint64_t, const __ifunc_arg_t*)>(resolver)(
      features._hwcap | _IFUNC_ARG_HWCAP, &features);
#else
  return reinterpret_cast<uintptr_t (*)()>(resolver)();
#endif
}

// Searches the modules after `previous`, or all of them if that is null.
uintptr_t find_after(const link_map* previous, const char* name) {
  uintptr_t address = 0;
  find_module([&](const LoadedModule& module) {
    if (previous == nullptr && !module.is_vdso()) address = find_symbol(module, name);
    if (module.map == previous) previous = nullptr;
    return address != 0;
  });
  return address;
}

}  // namespace

bool defines_symbol(const LoadedModule& module, const char* name) {
  return SymbolTable(module).find(name, true) != nullptr;
}

bool imports_symbol(const LoadedModule& module, const char* name) {
  return SymbolTable(module).find(name, false) != nullptr;
}

const Elf64_Sym* symbol_entry(const LoadedModule& module, const char* name) {
  return SymbolTable(module).find(name, true);
}

uintptr_t find_symbol(const LoadedModule& module, const char* name) {
  const Elf64_Sym* symbol = symbol_entry(module, name);
  if (symbol == nullptr || ELF64_ST_TYPE(symbol->st_info) == STT_TLS) return 0;
  const uintptr_t address = symbol->st_value + (symbol->st_shndx == SHN_ABS ? 0 : module.bias());
  return ELF64_ST_TYPE(symbol->st_info) == STT_GNU_IFUNC ? call_resolver(address) : address;
}

uintptr_t find_symbol(const char* name) {
  return find_after(nullptr, name);
}

uintptr_t find_next_symbol(const char* name) {
  return find_after(own_module().map, name);
}

}  // namespace junkyard::os
