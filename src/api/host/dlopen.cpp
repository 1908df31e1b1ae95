// A plugin opened with RTLD_DEEPBIND looks in its own dependencies first, and so finds glibc's
// malloc and libstdc++'s operator new. So does dlsym on libc's handle. Their blocks would cross
// between two heaps, so those symbols are pointed at ours before the loader looks.
#include <dlfcn.h>

#include <array>
#include <atomic>

#include "api/host/other_allocators.h"
#include "api/instance.h"
#include "api/replace.h"
#include "base/text.h"
#include "checks/allocator/private_operators.h"
#include "os/files/file.h"
#include "os/loader/dynamic_symbols.h"
#include "os/loader/redirect.h"
#include "report/report.h"

// dlopen takes the search path, $ORIGIN and the namespace from its return address, so ours must end
// in a jump however it is compiled.
#if defined(__clang__)
#define JUNKYARD_JUMP [[clang::musttail]] return
#else
#pragma GCC optimize("O2", "optimize-sibling-calls")
#define JUNKYARD_JUMP return
#endif

namespace junkyard::api {
namespace {

constexpr std::array kMallocFamily = {
    "malloc",
    "calloc",
    "realloc",
    "reallocarray",
    "free",
    "free_sized",
    "free_aligned_sized",
    "posix_memalign",
    "aligned_alloc",
    "memalign",
    "valloc",
    "pvalloc",
    "malloc_usable_size",
    "mallopt",
    "mallinfo",
    "mallinfo2",
    "malloc_stats",
    "malloc_info",
    "malloc_trim",
    "__libc_malloc",
    "__libc_calloc",
    "__libc_realloc",
    "__libc_free",
    "__libc_memalign",
    "__libc_valloc",
    "__libc_pvalloc",
};

constexpr std::array kOperators = {
    "_Znwm",
    "_ZnwmRKSt9nothrow_t",
    "_ZnwmSt11align_val_t",
    "_ZnwmSt11align_val_tRKSt9nothrow_t",
    "_Znam",
    "_ZnamRKSt9nothrow_t",
    "_ZnamSt11align_val_t",
    "_ZnamSt11align_val_tRKSt9nothrow_t",
    "_ZdlPv",
    "_ZdlPvm",
    "_ZdlPvRKSt9nothrow_t",
    "_ZdlPvSt11align_val_t",
    "_ZdlPvmSt11align_val_t",
    "_ZdlPvSt11align_val_tRKSt9nothrow_t",
    "_ZdaPv",
    "_ZdaPvm",
    "_ZdaPvRKSt9nothrow_t",
    "_ZdaPvSt11align_val_t",
    "_ZdaPvmSt11align_val_t",
    "_ZdaPvSt11align_val_tRKSt9nothrow_t",
};

constinit std::atomic<bool> libc_done = false;
constinit std::atomic<bool> runtimes_done = false;
constinit std::atomic<int> libc_error = 0;

void redirect_libc() {
  const auto libc = os::find_module([](const os::LoadedModule& module) {
    return defines_symbol(module, "gnu_get_libc_version");
  });
  if (libc) libc_error = os::redirect_to_us(*libc, kMallocFamily);
  libc_done = true;
}

// One that is loaded later keeps its own operators, which call our malloc.
void redirect_cxx_runtimes() {
  os::find_module([](const os::LoadedModule& module) {
    if (checks::is_shared_cxx_runtime(module)) os::redirect_to_us(module, kOperators);
    return false;
  });
  checks::note_deep_binding();
  runtimes_done = true;
}

[[gnu::noinline]] void prepare_to_load(int flags) {
  const bool deep = (flags & RTLD_DEEPBIND) != 0;
  if ((deep ? runtimes_done : libc_done) || role() != Role::kServing) return;
  checks::Thread* self = this_thread();
  if (self == nullptr) return;
  {
    // Serves as the lock, and keeps a fork from finding the pages writable.
    const checks::Pause pause(allocator().threads(), *self);
    if (!libc_done) redirect_libc();
    if (deep && !runtimes_done) redirect_cxx_runtimes();
  }
  if (!deep || libc_error == 0) return;
  FixedText<160> text;
  text.format("a plugin opened with RTLD_DEEPBIND will use glibc's heap, not ours: {}",
              os::describe_error(libc_error));
  report::notice(text.view());
}

}  // namespace

JUNKYARD_REPLACE(void*, dlopen, (const char* path, int flags)) {
  prepare_to_load(flags);
  JUNKYARD_JUMP JUNKYARD_NEXT(dlopen)(path, flags);
}

JUNKYARD_REPLACE(void*, dlmopen, (Lmid_t space, const char* path, int flags)) {
  prepare_to_load(flags);
  JUNKYARD_JUMP JUNKYARD_NEXT(dlmopen)(space, path, flags);
}

}  // namespace junkyard::api
