// mlockall counts addresses, and our tables alone exceed the usual limit. So under a limit we lock
// the program's mappings and its blocks one by one, and leave out the rest.
#include "api/host/memory_locking.h"

#include <sys/mman.h>

#include <cerrno>

#include "api/instance.h"
#include "api/replace.h"
#include "os/loader/modules.h"
#include "os/memory/address_space.h"
#include "os/memory/locking.h"
#include "os/memory/pages.h"
#include "os/memory/peek.h"

namespace junkyard::api {
namespace {

constinit os::Next<int(int)> next_mlockall;
constinit os::Next<int()> next_munlockall;

bool is_the_programs(uintptr_t page, Range library) {
  if (directory.owns(page)) {
    const heap::Span& span = *directory.span_at(page);
    return span.slots != 0 && (span.use != heap::Use::kGuarded || os::readable(page));
  }
  bool ours = library.contains(page);
  os::for_each_table([&](Range table) { ours |= table.contains(page); });
  return !ours;
}

// Visits the program's accessible pages. False if they exceed `limit`, or without /proc.
bool for_each_part_to_lock(size_t limit, FunctionRef<void(Range)> visit) {
  const size_t page_size = os::page_size();
  const Range library = os::own_module().range;
  size_t total = 0;
  const bool listed = os::for_each_mapping([&](const os::Mapping& mapping) {
    if (!mapping.readable) return;
    Range part{mapping.range.begin, mapping.range.begin};
    while (part.end < mapping.range.end && total <= limit) {
      if (is_the_programs(part.end, library)) {
        total += page_size;
      } else {
        if (part.size() != 0) visit(part);
        part.begin = part.end + page_size;
      }
      part.end += page_size;
    }
    if (part.size() != 0) visit(part);
  });
  return listed && total <= limit;
}

void empty_quarantine() {
  checks::Thread* self = allocator_exists() ? this_thread() : nullptr;
  if (self == nullptr || self->inside) return;
  allocator().threads().enter(*self);
  allocator().make_room({*self, stack::caller(), "mlockall"});
  checks::Threads::leave(*self);
}

bool lock_the_programs_memory(size_t limit, bool on_fault) {
  const auto fits = [](size_t bytes) { return for_each_part_to_lock(bytes, [](Range) {}); };
  // The quarantine may be most of the heap.
  if (!fits(limit / 2)) empty_quarantine();
  if (!fits(limit)) return false;
  // This also ends an earlier MCL_FUTURE, as the real call would.
  JUNKYARD_NEXT(munlockall)();
  bool locked = true;
  const auto lock = [&](Range part) { locked &= os::lock_pages(part, on_fault); };
  return for_each_part_to_lock(limit, lock) && locked;
}

}  // namespace

int lock_all_memory(int flags) {
  const int host_errno = errno;
  const size_t limit = os::binding_lock_limit();
  const bool current = (flags & MCL_CURRENT) != 0;
  const bool future = (flags & MCL_FUTURE) != 0;
  if (JUNKYARD_NEXT(mlockall)(flags) == 0) {
    if (limit != SIZE_MAX) os::for_each_table([](Range table) { os::unlock_pages(table); });
  } else {
    if (errno != ENOMEM || !current || limit == SIZE_MAX) return -1;
    if (!lock_the_programs_memory(limit, (flags & MCL_ONFAULT) != 0)) {
      errno = ENOMEM;
      return -1;
    }
    if (future && JUNKYARD_NEXT(mlockall)(flags & ~MCL_CURRENT) != 0) return -1;
  }
  os::set_locked_memory_limit(future ? limit : SIZE_MAX);
  errno = host_errno;
  return 0;
}

int unlock_all_memory() {
  const int result = JUNKYARD_NEXT(munlockall)();
  if (result == 0) os::set_locked_memory_limit(SIZE_MAX);
  return result;
}

JUNKYARD_DEFINE(int, mlockall, (int flags)) {
  return lock_all_memory(flags);
}

JUNKYARD_DEFINE(int, munlockall, ()) {
  return unlock_all_memory();
}

}  // namespace junkyard::api
