#pragma once

#include <atomic>
#include <cstdint>

#include "os/loader/next.h"

// A process may have another allocator. Where both would see the same blocks, we stand aside.
#pragma GCC visibility push(hidden)
namespace junkyard::api {

enum class Role : uint8_t {
  kUndecided,
  kServing,
  kInDoubt,    // Only in known_role: we serve, but another malloc may be getting all the calls.
  kBypassed,   // The other allocator's malloc comes before ours.
  kDeferring,  // The other malloc comes after ours, and we pass every call on to it.
};

extern constinit std::atomic<Role> known_role;

Role role();
// Notes a call of the allocation function `name`, which may settle a doubt.
Role role_for_call(const char* name);
// Reports that we stand aside, if we do. Some allocators show that only by the end of the process.
void announce_role();
void announce_role_at_exit();

// The other allocator's function `name`, if that is to get the call.
template <typename Signature>
[[gnu::cold]] Signature* deferred_to(os::Next<Signature>& next, const char* name) {
  return role_for_call(name) == Role::kDeferring ? next.get(name) : nullptr;
}

template <typename Result, typename... Args>
os::Next<Result(Args...)> next_taking(Args...);

}  // namespace junkyard::api
#pragma GCC visibility pop

// The first statement of an exported allocation function.
#define JUNKYARD_DEFER(Result, symbol, ...)                                                  \
  if (api::known_role.load(std::memory_order_relaxed) != api::Role::kServing) [[unlikely]] { \
    static constinit decltype(api::next_taking<Result>(__VA_ARGS__)) next;                   \
    if (const auto other = api::deferred_to(next, symbol)) return other(__VA_ARGS__);        \
  }
