#include "api/host/other_allocators.h"

#include <algorithm>
#include <initializer_list>
#include <string_view>

#include "api/export.h"
#include "api/instance.h"
#include "os/loader/dynamic_symbols.h"
#include "report/report.h"

namespace junkyard::api {

constinit std::atomic<Role> known_role = Role::kUndecided;

namespace {

using SymbolNames = std::initializer_list<const char*>;

constexpr const char* kOwnMalloc = "it has a malloc of its own";

struct RoleChoice {
  Role role = Role::kServing;
  // With kServing: what to say if, in the end, nothing has asked us for memory.
  const char* reason = nullptr;
};

bool defines_any(const os::LoadedModule& module, SymbolNames names) {
  return std::ranges::any_of(names, [&](const char* name) { return defines_symbol(module, name); });
}

bool imports_any(const os::LoadedModule& module, SymbolNames names) {
  return std::ranges::any_of(names, [&](const char* name) { return imports_symbol(module, name); });
}

// A sanitizer's own checks depend on its allocator.
const char* sanitizer_in(const os::LoadedModule& module) {
  if (defines_symbol(module, "__asan_init")) return "it is built with AddressSanitizer";
  if (defines_symbol(module, "__tsan_init")) return "it is built with ThreadSanitizer";
  if (defines_symbol(module, "__msan_init")) return "it is built with MemorySanitizer";
  if (defines_symbol(module, "__hwasan_init")) return "it is built with HWAddressSanitizer";
  // Another copy of our library has that function too.
  if (defines_symbol(module, "__lsan_disable") && !defines_symbol(module, "junkyard_describe"))
    return "it is built with LeakSanitizer";
  return nullptr;
}

// Blocks from these calls may go to free, and blocks from malloc may go to them.
const char* interface_in_use(const os::LoadedModule& allocator) {
  const auto used = [&](SymbolNames names) {
    const auto uses = [&](const os::LoadedModule& module) { return imports_any(module, names); };
    return defines_any(allocator, names) && os::find_module(uses);
  };
  if (used({"mallocx", "rallocx", "xallocx", "sallocx", "dallocx", "sdallocx"})) {
    return "it uses jemalloc's own interface";
  }
  if (used({"tc_malloc", "tc_calloc", "tc_realloc", "tc_free", "tc_malloc_size", "tc_new",
            "tc_delete"})) {
    return "it uses tcmalloc's own interface";
  }
  if (used({"mi_malloc", "mi_zalloc", "mi_realloc", "mi_free", "mi_usable_size", "mi_new"})) {
    return "it uses mimalloc's own interface";
  }
  return nullptr;
}

// A malloc that comes before ours may be a mere wrapper around ours. Its imports must tell, since
// it may not be ready to be called yet.
RoleChoice judge_earlier(const os::LoadedModule& module) {
  if (const char* reason = sanitizer_in(module)) return {Role::kBypassed, reason};
  if (defines_symbol(module, "junkyard_describe")) return {Role::kBypassed};
  if (defines_symbol(module, "gnu_get_libc_version")) {
    return {Role::kBypassed, "libc was loaded before junkyard"};
  }
  const bool may_wrap =
      !defines_any(module, {"mallctl", "tc_malloc", "mi_malloc"}) &&
      imports_any(module, {"dlsym", "dlvsym", "__libc_malloc", "__libc_calloc", "__libc_memalign",
                           "calloc", "realloc", "memalign", "posix_memalign", "aligned_alloc"});
  return {may_wrap ? Role::kServing : Role::kBypassed, kOwnMalloc};
}

RoleChoice judge_later(const os::LoadedModule& module) {
  if (defines_symbol(module, "gnu_get_libc_version")) return {};
  const char* reason = sanitizer_in(module);
  if (reason == nullptr) reason = interface_in_use(module);
  return {reason != nullptr ? Role::kDeferring : Role::kServing, reason};
}

// Chooses our role by the malloc that the process would use without us.
RoleChoice judge() {
  const link_map* own = os::own_module().map;
  bool later = false;
  const auto other = os::find_module([&](const os::LoadedModule& module) {
    later |= module.map == own;
    return module.map != own && defines_symbol(module, "malloc");
  });
  if (!other) return {};
  return later ? judge_later(*other) : judge_earlier(*other);
}

constinit std::atomic<const char*> known_reason = nullptr;
constinit std::atomic<bool> doubt_announced = false;

// The mangled names of delete start with _Zd.
bool allocates(std::string_view function) {
  return function != "free" && function != "malloc_usable_size" && !function.starts_with("_Zd");
}

}  // namespace

Role role() {
  if (known_role == Role::kUndecided) {
    const RoleChoice choice = judge();
    known_reason = choice.reason;
    const bool in_doubt = choice.role == Role::kServing && choice.reason != nullptr;
    Role undecided = Role::kUndecided;
    known_role.compare_exchange_strong(undecided, in_doubt ? Role::kInDoubt : choice.role);
  }
  const Role known = known_role;
  return known == Role::kInDoubt ? Role::kServing : known;
}

Role role_for_call(const char* name) {
  const Role result = role();
  Role in_doubt = Role::kInDoubt;
  if (known_role == in_doubt && allocates(name) &&
      known_role.compare_exchange_strong(in_doubt, Role::kServing) && doubt_announced) {
    report::withdraw_doubt();
  }
  return result;
}

void announce_role() {
  if (role() != Role::kServing && known_reason != nullptr) {
    report::not_in_effect(known_reason.load());
  }
  // A process may end without any of our code running, so the doubt is recorded now.
  doubt_announced = true;
  if (known_role == Role::kInDoubt) report::doubt_effect(known_reason.load());
}

void announce_role_at_exit() {
  if (role() != Role::kServing || known_reason == nullptr) return;
  if (!allocator_exists() || allocator().heap().classify(0) == heap::Misuse::kNeverCalled) {
    report::not_in_effect(known_reason.load());
  }
}

}  // namespace junkyard::api

// Otherwise the shared AddressSanitizer refuses to start after a preloaded library.
JUNKYARD_EXPORT const char* __asan_default_options() {
  return "verify_asan_link_order=0";
}
