#include "checks/allocator/private_operators.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <string_view>

#include "base/bits.h"
#include "os/loader/dynamic_symbols.h"
#include "os/loader/elf_file.h"
#include "os/loader/modules.h"

namespace junkyard::checks {
namespace {

enum class OperatorUse : uint8_t { kUsesOurs = 1, kCannotTell, kHasItsOwn };

constexpr std::array kCommonOperators = {"_Znwm",  "_Znam",   "_ZdlPv",
                                         "_ZdaPv", "_ZdlPvm", "_ZdaPvm"};

constinit std::atomic<bool> deep_binding = false;

// Placement new and delete, which unoptimised code leaves behind, allocate nothing.
bool is_operator(std::string_view name) {
  return std::ranges::any_of(kCommonOperators, [&](std::string_view common) {
    return name.starts_with(common) &&
           (name.size() == common.size() || name[common.size()] == '.' ||
            name.substr(common.size()).starts_with("St11align_val_t"));
  });
}

OperatorUse examine(const os::LoadedModule& module) {
  // We and the shared C++ runtimes define the operators for all to use.
  if (module.map == os::own_module().map || module.is_vdso()) return OperatorUse::kUsesOurs;
  const std::string_view path = module.is_program() ? "/proc/self/exe" : module.name();
  if (is_shared_cxx_runtime(module)) {
    const uintptr_t operator_new = deep_binding ? os::find_symbol(module, "_Znwm") : 0;
    return module.range.contains(operator_new) ? OperatorUse::kHasItsOwn : OperatorUse::kUsesOurs;
  }

  const os::ElfFile file(path.data());
  bool defines = false;
  bool is_cxx = os::imports_symbol(module, "__gxx_personality_v0");
  file.for_each_function([&](const os::FunctionSymbol& function) {
    defines |= is_operator(function.name);
    is_cxx |= function.name.starts_with("_Z");
  });
  if (defines) return OperatorUse::kHasItsOwn;
  const auto imports = [&](const char* symbol) { return os::imports_symbol(module, symbol); };
  if (file.has_symbol_table() || std::ranges::any_of(kCommonOperators, imports)) {
    return OperatorUse::kUsesOurs;
  }
  // Stripped. A statically linked runtime still has the name of the exception that new throws.
  if (file.has_constant("St9bad_alloc")) return OperatorUse::kHasItsOwn;
  return is_cxx || !file.valid() ? OperatorUse::kCannotTell : OperatorUse::kUsesOurs;
}

// A correct program may cross families millions of times, so each file is read once.
OperatorUse operator_use_of(const os::LoadedModule& module) {
  static constinit std::array<std::atomic<uint64_t>, 1024> remembered{};
  uint64_t key = module.bias() ^ module.eh_frame_header << 16;
  for (const char character : std::string_view(module.name())) key = key * 31 + character;
  key = key * kHashFactor & ~uint64_t{3};
  constexpr size_t kProbes = 8;
  size_t index = (key >> 32) % (remembered.size() - kProbes);
  for (const size_t last = index + kProbes;; ++index) {
    const uint64_t entry = remembered[index].load(std::memory_order_relaxed);
    if (entry != 0 && (entry & ~uint64_t{3}) == key) return static_cast<OperatorUse>(entry & 3);
    if (entry == 0 || index == last) break;
  }
  const OperatorUse use = examine(module);
  remembered[index].store(key | static_cast<uint64_t>(use), std::memory_order_relaxed);
  return use;
}

bool some_module_is(OperatorUse at_least) {
  const auto matches = [&](const os::LoadedModule& module) {
    return operator_use_of(module) >= at_least;
  };
  return os::find_module(matches).has_value();
}

}  // namespace

bool is_shared_cxx_runtime(const os::LoadedModule& module) {
  std::string_view name = module.name();
  name.remove_prefix(name.rfind('/') + 1);
  return name.starts_with("libstdc++.so") || name.starts_with("libc++");
}

void note_deep_binding() {
  deep_binding = true;
}

bool may_be_private_new(uintptr_t caller) {
  if (caller == 0) return some_module_is(OperatorUse::kCannotTell);
  const auto module = os::module_at(caller - 1);
  return !module || operator_use_of(*module) != OperatorUse::kUsesOurs;
}

// An operator delete ends in a jump to free, and so may the destructor that called it: the return
// address can be in any module.
bool may_be_private_delete(uintptr_t caller) {
  return may_be_private_new(caller) || some_module_is(OperatorUse::kHasItsOwn);
}

}  // namespace junkyard::checks
