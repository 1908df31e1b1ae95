// Decides whose a SIGSEGV or SIGBUS is, and reports those that end the process.
#include "api/host/crash.h"

#include <array>
#include <atomic>

#include "api/host/endings.h"
#include "api/instance.h"
#include "checks/blocks/fault_diagnosis.h"
#include "os/memory/peek.h"
#include "os/process/process.h"
#include "os/signals/dispositions.h"
#include "os/signals/fault.h"
#include "os/signals/masks.h"
#include "os/signals/signal_stack.h"
#include "os/threads/other_stack.h"
#include "report/report.h"

namespace junkyard::api {
namespace {

// The fault that this thread last passed to the host's handler. Such handlers often print something
// and raise the signal again, which by itself would say nothing of the fault.
struct PassedFault {
  int signal;
  int code;
  void* address;
  uintptr_t pc;
  uintptr_t sp;
  const ucontext_t* context;

  bool interrupted(const ucontext_t& other) const {
    return os::instruction_pointer(other) == pc && os::stack_pointer(other) == sp;
  }
};

constinit thread_local PassedFault passed_fault{};

// The handler may be on a stack with no room to spare.
constinit std::array<char, 128 * kKiB> crash_stack{};
// Who reports: the process in the upper half, the thread in the lower.
constinit std::atomic<uint64_t> reporter{0};

// The registers of the fault for which the host has sent the signal, or null.
const ucontext_t* context_of_passed_fault(int signal, const ucontext_t& now) {
  constexpr size_t kDeepestHandler = 256 * kKiB;
  const PassedFault& fault = passed_fault;
  if (fault.signal != signal) return nullptr;
  // Either the signal waited until the host's handler had returned, or that is still running.
  if (fault.interrupted(now)) return &now;
  const uintptr_t frame = address_of(fault.context);
  const bool running = frame - os::stack_pointer(now) < kDeepestHandler &&
                       os::readable(frame, sizeof now) && fault.interrupted(*fault.context);
  return running ? fault.context : nullptr;
}

// Only the first thread to crash reports. The others wait for it to end the process.
bool become_reporter() {
  constexpr long kPatienceSeconds = 60;
  const uint64_t process = os::process_id();
  const uint64_t self = process << 32 | static_cast<uint32_t>(os::thread_id());
  uint64_t holder = reporter;
  // Another process is a vfork child that has gone, or the parent.
  while (holder >> 32 != process) {
    if (reporter.compare_exchange_strong(holder, self)) return true;
  }
  if (holder != self) os::sleep_microseconds(kPatienceSeconds * 1'000'000);
  return false;
}

void report_fault(const siginfo_t& info, const ucontext_t& context) {
  FixedText<192> detail;
  Finding finding = checks::diagnose_fault(directory, settings(), info, context, detail);
  finding.where = {stack::capture_interrupted(context, settings().frames), os::thread_id()};
  report::submit(finding);

  // A guard has caught the very access. Any other crash may come of earlier damage.
  if (finding.kind == Kind::kCrash && allocator_exists() &&
      allocator().code_path() != checks::CodePath::kPlain) {
    checks::Thread* self = this_thread();
    if (self != nullptr)
      allocator().check_heap(*self, finding.function, finding.where, Outcome::kSignal);
  }
  finish_reports();
}

[[gnu::noinline]] void report_and_die(const siginfo_t& info, const ucontext_t& context) {
  const ucontext_t* guilty =
      os::raised_by_kernel(info) ? &context : context_of_passed_fault(info.si_signo, context);
  if (guilty != nullptr) {
    const os::SignalsBlocked blocked;
    const auto report_on_crash_stack = [&] {
      siginfo_t fault = info;
      if (!os::raised_by_kernel(info)) {
        fault.si_code = passed_fault.code;
        fault.si_addr = passed_fault.address;
      }
      report_fault(fault, *guilty);
    };
    if (become_reporter()) os::call_on_stack(crash_stack, report_on_crash_stack);
  }
  os::die_on_return(info);
}

bool watch_fault(const siginfo_t& info, ucontext_t& context, bool host_handles) {
  if (!host_handles || checks::is_heap_trap(directory, info)) {
    report_and_die(info, context);
    return true;
  }
  if (os::raised_by_kernel(info)) {
    passed_fault = {info.si_signo,
                    info.si_code,
                    info.si_addr,
                    os::instruction_pointer(context),
                    os::stack_pointer(context),
                    &context};
  }
  return false;
}

}  // namespace

void update_crash_reports() {
  update_ending_checks();
  const Settings& now = settings();
  const bool wanted = now.check_redzones || now.check_freed || now.record_stacks ||
                      now.check_families || now.check_bounds || now.guard;
  if (!wanted || os::watching_faults()) return;
  os::watch_signal(SIGSEGV, watch_fault);
  os::watch_signal(SIGBUS, watch_fault);
  if (void* memory = os::take_signal_stack()) os::adopt_signal_stack(memory);
}

}  // namespace junkyard::api
