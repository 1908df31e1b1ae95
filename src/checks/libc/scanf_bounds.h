#pragma once

#include <cstdarg>

#include "checks/libc/bounds.h"
#include "checks/libc/string_bounds.h"

// What the scanf family touches.
namespace junkyard::checks {

// Before C99, glibc took %as to mean what %ms does now.
enum class ScanDialect : bool { kOldGnu, kStandard };

// Checks what a finished call has stored, given that it returned `assigned`. It stops at anything
// whose meaning is not certain.
void check_scanned(const LibcCall& call, const char* format, va_list arguments, int assigned,
                   ScanDialect dialect);

// `input` is null for a stream. sscanf measures its whole input first, whatever the format is.
int scan(const LibcCall& call, const char* input, const char* format, va_list arguments,
         ScanDialect dialect, auto proceed) {
  read_strings(call, input, format);
  va_list copy;
  va_copy(copy, arguments);
  const int assigned = proceed();
  // A format that ran out of its block has been reported, and may since have changed.
  const size_t room = call.room_at(format);
  if (format != nullptr && length_within(format, room) < room) {
    check_scanned(call, format, copy, assigned, dialect);
  }
  va_end(copy);
  return assigned;
}

}  // namespace junkyard::checks
