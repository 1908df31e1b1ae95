#include "api/replace.h"
#include "stack/stack.h"

// Another library may come to lie at the same addresses, with other frames.
JUNKYARD_REPLACE(int, dlclose, (void* handle)) {
  const int result = JUNKYARD_NEXT(dlclose)(handle);
  junkyard::stack::forget_unloaded_code();
  return result;
}
