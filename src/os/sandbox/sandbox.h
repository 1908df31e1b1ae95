#pragma once

#include "base/function_ref.h"
#include "os/sandbox/filters.h"
#include "os/system_call.h"

// A seccomp filter may kill the host for a system call of ours. So system_call first runs each call
// through our copies of the filters, and fails it with EPERM unless they allow it.
namespace junkyard::os {

// Whether we know of a filter. One that the process inherited from outside, such as a container's,
// is not known, and does not count.
bool sandboxed();

// Whether every thread may make the call. Ask before libc or the kernel makes one on our behalf.
template <typename... Args>
bool sandbox_allows(long number, Args... args) {
  return filters_allow(kAllFilters, number, {to_register(args)...});
}

struct FilterRequest {
  uintptr_t program = 0;  // The host's sock_fprog.
  bool strict = false;    // SECCOMP_SET_MODE_STRICT, which has no program.
  bool all_threads = false;
  bool returns_listener = false;
  pid_t exempt_process = 0;
};

// Surrounds the host's call that installs a filter, and returns its result. During `prepare`,
// sandbox_allows already knows the new filter, but system_call is not yet bound by it.
long install_filter(const FilterRequest& request, FunctionRef<void()> prepare,
                    FunctionRef<long()> install);

// libc's getcontext makes this call, so system_call cannot refuse it.
inline bool may_read_signal_mask() {
  const uint64_t mask = 0;
  return filters_allow(thread_filters(), SYS_rt_sigprocmask,
                       {0, 0, to_register(&mask), sizeof mask});
}

}  // namespace junkyard::os
