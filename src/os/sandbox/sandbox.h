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
  pid_t exempt_process = 0;
};

// Surrounds the host's call that installs a filter. `install` makes that call and returns whether
// it succeeded. It runs in any case; before that, sandbox_allows already knows the new filter.
void install_filter(const FilterRequest& request, FunctionRef<bool()> install);

}  // namespace junkyard::os
