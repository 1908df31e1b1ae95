// Bounds checks for the scanf family.
#include <cstdarg>
#include <cstdio>

#include "api/libc/checked.h"
#include "api/libc/versions.h"
#include "checks/libc/scanf_bounds.h"

// glibc has the family three times, for three standards, and `prefix` says which.
#define JUNKYARD_CHECK_SCANF(prefix, dialect)                                                    \
  JUNKYARD_CHECK_VARIADIC(prefix##sscanf, prefix##vsscanf,                                       \
                          (const char* input, const char* format), (input, format),              \
                          scan(call, input, format, list, dialect, proceed))                     \
  JUNKYARD_CHECK_VARIADIC(prefix##fscanf, prefix##vfscanf, (FILE * stream, const char* format),  \
                          (stream, format), scan(call, nullptr, format, list, dialect, proceed)) \
  JUNKYARD_CHECK_VARIADIC(prefix##scanf, prefix##vscanf, (const char* format), (format),         \
                          scan(call, nullptr, format, list, dialect, proceed))

namespace junkyard::api {

JUNKYARD_CHECK_SCANF(, checks::ScanDialect::kOldGnu)
JUNKYARD_CHECK_SCANF(__isoc99_, checks::ScanDialect::kStandard)
JUNKYARD_CHECK_SCANF(__isoc23_, checks::ScanDialect::kStandard)
JUNKYARD_ONLY_VERSION(__isoc23_sscanf, "2.38")
JUNKYARD_ONLY_VERSION(__isoc23_vsscanf, "2.38")
JUNKYARD_ONLY_VERSION(__isoc23_fscanf, "2.38")
JUNKYARD_ONLY_VERSION(__isoc23_vfscanf, "2.38")
JUNKYARD_ONLY_VERSION(__isoc23_scanf, "2.38")
JUNKYARD_ONLY_VERSION(__isoc23_vscanf, "2.38")

}  // namespace junkyard::api
