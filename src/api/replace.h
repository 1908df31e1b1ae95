#pragma once

#include "api/export.h"
#include "os/loader/next.h"

// Begins our definition of a libc function. The C++ name differs from the symbol's, so that the
// overloads and attributes in libc's headers, such as "never null", do not apply to it.
#define JUNKYARD_DEFINE(Result, name, parameters)               \
  JUNKYARD_EXPORT Result replaced_##name parameters asm(#name); \
  Result replaced_##name parameters

// The same, for a function that goes on to libc's own, which is then JUNKYARD_NEXT(name).
#define JUNKYARD_REPLACE(Result, name, parameters)                      \
  static constinit ::junkyard::os::Next<Result parameters> next_##name; \
  JUNKYARD_DEFINE(Result, name, parameters)

#define JUNKYARD_NEXT(name) next_##name.get(#name)
