// A program that makes code writable is about to change it, and must find it as it was built.
#include <sys/mman.h>

#include "api/replace.h"
#include "watch/watch.h"

JUNKYARD_REPLACE(int, mprotect, (void* pages, size_t size, int protection)) {
  const uintptr_t begin = junkyard::address_of(pages);
  if ((protection & PROT_WRITE) != 0) junkyard::watch::give_back_code({begin, begin + size});
  return JUNKYARD_NEXT(mprotect)(pages, size, protection);
}
