#pragma once

#include <cerrno>
#include <cstddef>
#include <utility>

#include "checks/libc/bounds.h"
#include "checks/libc/string_bounds.h"
#include "checks/unwritten/notes.h"

// How much input there was is known only afterwards. The room is taken beforehand all the same:
// once the bytes have moved, another thread may have every right to free the block.
namespace junkyard::checks {

size_t read_items(const LibcCall& call, void* buffer, size_t size, size_t count, auto proceed) {
  const size_t room = call.room_at(buffer);
  if (bytes_in(count, size) <= room) return proceed();
  const int earlier_errno = std::exchange(errno, 0);
  const size_t items = proceed();
  if (items * size > room) {
    call.report(buffer, items * size, Access::kWrite);
  } else if (errno == EFAULT) {
    // The kernel meets a guard page with an error instead of a signal.
    call.report(buffer, room + 1, Access::kWrite, Extent::kAtLeast);
  }
  if (errno == 0) errno = earlier_errno;
  return items;
}

inline void write_items(const LibcCall& call, const void* buffer, size_t size, size_t count) {
  call.reads(buffer, bytes_in(count, size));
  if (call.settings.noted_byte >= 0) note_output(call, buffer, bytes_in(count, size));
}

template <typename Char>
Char* read_line(const LibcCall& call, Char* buffer, int bound, auto proceed) {
  const size_t room = characters_at(call, buffer);
  if (bound <= 0 || static_cast<size_t>(bound) <= room) return proceed();
  Char* line = proceed();
  const size_t count = line != nullptr ? length_within(line, bound) + 1 : 0;
  if (count > room) call.report(buffer, count * sizeof(Char), Access::kWrite);
  return line;
}

}  // namespace junkyard::checks
