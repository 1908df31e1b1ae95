#include "api/allocation/replaced_operators.h"

#include <array>
#include <atomic>

#include "os/loader/dynamic_symbols.h"

namespace junkyard::api {
namespace {

// The forms that no other operator calls.
constexpr std::array kOtherOperators = {
    "_ZnwmRKSt9nothrow_t",
    "_ZnamRKSt9nothrow_t",
    "_ZnwmSt11align_val_tRKSt9nothrow_t",
    "_ZnamSt11align_val_tRKSt9nothrow_t",
    "_ZdlPvm",
    "_ZdaPvm",
    "_ZdlPvmSt11align_val_t",
    "_ZdaPvmSt11align_val_t",
    "_ZdlPvRKSt9nothrow_t",
    "_ZdaPvRKSt9nothrow_t",
    "_ZdlPvSt11align_val_tRKSt9nothrow_t",
    "_ZdaPvSt11align_val_tRKSt9nothrow_t",
};

ReplacedOperators look_up() {
  ReplacedOperators replaced{};
  const link_map* own = os::own_module().map;
  const auto find = [&](const char* name) {
    uintptr_t address = 0;
    os::find_module([&](const os::LoadedModule& module) {
      if (module.map != own) address = os::find_symbol(module, name);
      return module.map == own || address != 0;
    });
    replaced.any |= address != 0;
    return address;
  };
  replaced.plain_new = {find("_Znwm"), find("_Znam")};
  replaced.aligned_new = {find("_ZnwmSt11align_val_t"), find("_ZnamSt11align_val_t")};
  replaced.plain_delete = {find("_ZdlPv"), find("_ZdaPv")};
  replaced.aligned_delete = {find("_ZdlPvSt11align_val_t"), find("_ZdaPvSt11align_val_t")};
  replaced.malloc = find("malloc");
  replaced.aligned_alloc = find("aligned_alloc");
  replaced.free = find("free");
  for (const char* name : kOtherOperators) find(name);
  return replaced;
}

}  // namespace

ReplacedOperators replaced_operators() {
  static constinit ReplacedOperators remembered{};
  static constinit std::atomic<bool> claimed = false;
  static constinit std::atomic<bool> known = false;
  if (known.load(std::memory_order_acquire)) return remembered;
  const ReplacedOperators replaced = look_up();
  if (!claimed.exchange(true)) {
    remembered = replaced;
    known = true;
    all_operators_ours = !replaced.any;
  }
  return replaced;
}

constinit std::atomic<bool> all_operators_ours = false;

}  // namespace junkyard::api
