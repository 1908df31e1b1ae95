// Learns of the seccomp filters that the host installs, and passes them on to the programs it runs.
#include "api/host/sandbox.h"

#include <alloca.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <optional>
#include <string_view>

#include "api/host/endings.h"
#include "api/host/memory_locking.h"
#include "api/host/other_allocators.h"
#include "api/instance.h"
#include "api/replace.h"
#include "os/memory/peek.h"
#include "os/process/host_calls.h"
#include "os/process/lineage.h"
#include "os/sandbox/sandbox.h"
#include "os/signals/dispositions.h"
#include "report/report.h"

namespace junkyard::api {
namespace {

using Request = std::optional<os::FilterRequest>;

Request request_by_prctl(long option, long mode, long program) {
  if (static_cast<int>(option) != PR_SET_SECCOMP) return std::nullopt;
  if (mode == SECCOMP_MODE_STRICT) return os::FilterRequest{.strict = true};
  if (mode != SECCOMP_MODE_FILTER) return std::nullopt;
  return os::FilterRequest{.program = static_cast<uintptr_t>(program)};
}

Request request_by_seccomp(unsigned operation, unsigned flags, long program) {
  if (operation == SECCOMP_SET_MODE_STRICT && flags == 0 && program == 0) {
    return os::FilterRequest{.strict = true};
  }
  if (operation != SECCOMP_SET_MODE_FILTER) return std::nullopt;
  return os::FilterRequest{.program = static_cast<uintptr_t>(program),
                           .all_threads = (flags & SECCOMP_FILTER_FLAG_TSYNC) != 0,
                           .returns_listener = (flags & SECCOMP_FILTER_FLAG_NEW_LISTENER) != 0};
}

long call_with_request(Request request, FunctionRef<long()> call) {
  if (!request) return call();
  start();
  if (!os::is_claimed_process()) request->exempt_process = os::claiming_process();
  const auto prepare = [] {
    // The allocator starts while it still may.
    if (role() == Role::kServing) this_thread();
    report::before_sandbox();
    os::refresh_stand_ins();
  };
  return os::install_filter(*request, prepare, call);
}

// The number of variables, or nothing if the kernel is going to refuse the array.
std::optional<size_t> count_of(char* const* variables) {
  if (variables == nullptr) return 0;
  for (size_t count = 0; os::readable(address_of(&variables[count])); ++count) {
    if (variables[count] == nullptr) return count;
  }
  return std::nullopt;
}

}  // namespace

int start_program(char* const* variables, FunctionRef<int(char* const*)> start) {
  die_if_signalled();
  // The kernel takes no longer string.
  constexpr size_t kLongestVariable = 128 * kKiB;
  const size_t size = os::sandboxed() ? os::write_filters_variable({}) : 0;
  const bool wanted = size > os::kFiltersVariable.size() + 1 && size <= kLongestVariable;
  const std::optional<size_t> count = wanted ? count_of(variables) : std::nullopt;
  if (!count) return start(variables);

  // The caller may be a vfork child, which must leave no mapping behind.
  auto* text = static_cast<char*>(alloca(size));
  auto** extended = static_cast<char**>(alloca((*count + 2) * sizeof(char*)));
  if (os::write_filters_variable({text, size}) > size) return start(variables);
  char** end = extended;
  for (char* variable : std::span(variables, *count)) {
    const bool outdated = os::readable(address_of(variable)) &&
                          std::string_view(variable).starts_with(os::kFiltersVariable);
    if (!outdated) *end++ = variable;
  }
  end[0] = text;
  end[1] = nullptr;
  return start(extended);
}

// Like libc's own, these two take the largest number of arguments that any caller passes.
JUNKYARD_REPLACE(int, prctl, (int option, long a, long b, long c, long d)) {
  const auto call = [&] { return JUNKYARD_NEXT(prctl)(option, a, b, c, d); };
  return static_cast<int>(call_with_request(request_by_prctl(option, a, b), call));
}

static constinit os::Next<long(long, long, long, long, long, long, long)> next_syscall;

[[gnu::noinline]] static long follow_call(long number, long a, long b, long c, long d, long e) {
  const auto call = [&] { return JUNKYARD_NEXT(syscall)(number, a, b, c, d, e, 0); };
  switch (os::host_call(number)) {
    case os::HostCall::kPrctl:
      return call_with_request(request_by_prctl(a, b, c), call);
    case os::HostCall::kSeccomp:
      return call_with_request(request_by_seccomp(a, b, c), call);
    case os::HostCall::kExit:
      _exit(static_cast<int>(a));
    case os::HostCall::kLockAll:
      return lock_all_memory(static_cast<int>(a));
    default:
      return unlock_all_memory();
  }
}

// It ends in a jump, because clone and vfork return on a stack that does not hold our frame.
JUNKYARD_DEFINE(long, syscall, (long number, long a, long b, long c, long d, long e, long f)) {
  if (os::host_call(number) != os::HostCall::kOther) return follow_call(number, a, b, c, d, e);
  return JUNKYARD_NEXT(syscall)(number, a, b, c, d, e, f);
}

}  // namespace junkyard::api
