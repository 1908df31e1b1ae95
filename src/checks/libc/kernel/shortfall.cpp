#include "checks/libc/kernel/shortfall.h"

#include <algorithm>

#include "checks/libc/string_bounds.h"

namespace junkyard::checks {

bool meets_guard(const heap::Directory& directory, const void* buffer, size_t size) {
  const uintptr_t begin = address_of(buffer);
  const heap::Span* span = directory.span_at(begin);
  if (span == nullptr) return false;
  if (span->inaccessible) return true;
  return span->use == heap::Use::kGuarded &&
         (!span->room.contains(begin) || size > span->room.end - begin);
}

size_t Shortfall::touched(long result) const {
  if (result < least_result || measure == Measure::kUnknown) return 0;
  if (measure == Measure::kWhole) return claimed;
  if (measure == Measure::kText) return std::min(length_within(buffer, claimed) + 1, claimed);
  const size_t all = stored_count != nullptr ? *stored_count : bytes_in(result, unit);
  const size_t own = all - std::min(all, earlier_bytes);
  // Only a datagram can be longer than what was asked for, and a datagram is always stored.
  if (may_discard && own <= claimed) return 0;
  return std::min(own, claimed);
}

void Shortfall::judge(const LibcCall& call, long result, bool faulted) const {
  const size_t bytes = touched(result);
  if (bytes > room) return call.report(buffer, bytes, access);

  // The kernel meets an inaccessible page with EFAULT, or with a short count if it had sent
  // something already. Where this buffer cannot fault, EFAULT is about another argument.
  const uintptr_t last = address_of(buffer) + std::min(claimed - 1, ~address_of(buffer));
  const bool refused = faulted && (meets_guard || !call.directory.owns(last));
  const bool cut_short =
      meets_guard && access == Access::kRead && result >= 0 && result + 1 >= least_result;
  if (refused || cut_short) call.report(buffer, room + 1, access, Extent::kAtLeast);
}

}  // namespace junkyard::checks
