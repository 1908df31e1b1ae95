// glibc's mtrace and muntrace, which have done nothing in libc itself since 2.34.
#include <atomic>
#include <cstdlib>

#include "api/export.h"
#include "api/instance.h"
#include "os/process/process.h"
#include "trace/trace.h"

extern "C" {
int __cxa_atexit(void (*function)(void*), void* argument, void* module);
void __libc_freeres();
}

namespace junkyard::api {
namespace {

// Otherwise the script lists libc's own buffers as leaks. Another thread might still use them.
void release_libc_memory(void* /*argument*/) {
  if (trace::text_trace_active() && os::single_threaded()) __libc_freeres();
}

void change_text_trace(FunctionRef<void()> change) {
  change_settings([&] {
    change();
    allocator().trace_without_flag(trace::text_trace_active());
  });
}

}  // namespace

JUNKYARD_EXPORT void mtrace() {
  const char* path = secure_getenv("MALLOC_TRACE");
  if (path == nullptr || path[0] == '\0') return;
  static constinit std::atomic<bool> registered = false;
  if (!registered.exchange(true)) __cxa_atexit(release_libc_memory, nullptr, nullptr);
  change_text_trace([&] { trace::start_text_trace(path); });
}

JUNKYARD_EXPORT void muntrace() {
  if (trace::text_trace_active()) change_text_trace([] { trace::stop_text_trace(); });
}

}  // namespace junkyard::api
