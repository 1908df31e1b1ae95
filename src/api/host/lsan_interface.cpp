// The calls with which a program tells LeakSanitizer that it means to lose some blocks. They change
// nothing but the leak check. Where a real sanitizer comes after us, it gets them too.
#include "api/export.h"
#include "api/host/other_allocators.h"
#include "api/instance.h"
#include "checks/leaks/block_notes.h"
#include "os/loader/dynamic_symbols.h"

namespace junkyard::api {
namespace {

constinit thread_local unsigned disabled_depth = 0;

template <typename... Args>
void tell_sanitizer(const char* function, Args... args) {
  if (role() == Role::kServing) return;
  const uintptr_t next = os::find_next_symbol(function);
  if (next != 0) reinterpret_cast<void (*)(Args...)>(next)(args...);
}

}  // namespace

JUNKYARD_EXPORT void __lsan_ignore_object(const void* pointer) {
  tell_sanitizer("__lsan_ignore_object", pointer);
  const heap::Block block = directory.block_at(address_of(pointer));
  if (block && block.live() && block.record() != nullptr) {
    checks::add_notes(*block.record(), checks::kMeantToLeak);
  }
}

JUNKYARD_EXPORT void __lsan_disable() {
  tell_sanitizer("__lsan_disable");
  ++disabled_depth;
  checks::notes_for_new_blocks = checks::kMeantToLeak;
}

JUNKYARD_EXPORT void __lsan_enable() {
  tell_sanitizer("__lsan_enable");
  if (disabled_depth != 0 && --disabled_depth == 0) checks::notes_for_new_blocks = 0;
}

}  // namespace junkyard::api
