// Bounds checks for memcpy, memset and the like.
#include "api/libc/checked.h"
#include "checks/libc/string_bounds.h"

namespace junkyard::api {

JUNKYARD_CHECK_UNLESS(void*, memcpy, (void* to, const void* from, size_t size), (to, from, size),
                      copy_is_fine(to, from, size), call.copies(to, from, size))
JUNKYARD_CHECK_UNLESS(void*, __memcpy_chk, (void* to, const void* from, size_t size, size_t limit),
                      (to, from, size, limit), copy_is_fine(to, from, size),
                      call.copies(to, from, size))
JUNKYARD_CHECK_UNLESS(void*, memmove, (void* to, const void* from, size_t size), (to, from, size),
                      fits(to, size) && fits(from, size), call.moves(to, from, size))
JUNKYARD_CHECK_FIRST(void*, __memmove_chk, (void* to, const void* from, size_t size, size_t limit),
                     (to, from, size, limit), call.moves(to, from, size))
JUNKYARD_CHECK_FIRST(void*, mempcpy, (void* to, const void* from, size_t size), (to, from, size),
                     call.copies(to, from, size))
JUNKYARD_CHECK_FIRST(void*, __mempcpy_chk, (void* to, const void* from, size_t size, size_t limit),
                     (to, from, size, limit), call.copies(to, from, size))
JUNKYARD_CHECK_FIRST(void*, __mempcpy, (void* to, const void* from, size_t size), (to, from, size),
                     call.copies(to, from, size))
JUNKYARD_CHECK_FIRST(void, bcopy, (const void* from, void* to, size_t size), (from, to, size),
                     call.moves(to, from, size))

JUNKYARD_CHECK_UNLESS(void*, memset, (void* to, int value, size_t size), (to, value, size),
                      inside_allocator() || fits(to, size), call.writes(to, size))
JUNKYARD_CHECK_UNLESS(void*, __memset_chk, (void* to, int value, size_t size, size_t limit),
                      (to, value, size, limit), fits(to, size), call.writes(to, size))
JUNKYARD_CHECK_FIRST(void, bzero, (void* to, size_t size), (to, size), call.writes(to, size))
JUNKYARD_CHECK_FIRST(void, explicit_bzero, (void* to, size_t size), (to, size),
                     call.writes(to, size))
JUNKYARD_CHECK_FIRST(void, __explicit_bzero_chk, (void* to, size_t size, size_t limit),
                     (to, size, limit), call.writes(to, size))

JUNKYARD_CHECK_AROUND_UNLESS(int, memcmp, (const char* left, const char* right, size_t size),
                             (left, right, size), fits(left, size) && fits(right, size),
                             compare_memory(call, left, right, size, JUNKYARD_NEXT(memcmp)))
JUNKYARD_CHECK_AROUND_UNLESS(int, bcmp, (const char* left, const char* right, size_t size),
                             (left, right, size), fits(left, size) && fits(right, size),
                             compare_memory(call, left, right, size, JUNKYARD_NEXT(memcmp)))
JUNKYARD_CHECK_AROUND(int, __memcmpeq, (const char* left, const char* right, size_t size),
                      (left, right, size),
                      compare_memory(call, left, right, size, JUNKYARD_NEXT(memcmp)))

JUNKYARD_CHECK_AROUND(char*, memchr, (const char* memory, int wanted, size_t size),
                      (memory, wanted, size), find_in_memory(call, memory, size, 1, proceed))
JUNKYARD_CHECK_AROUND(char*, rawmemchr, (const char* memory, int wanted), (memory, wanted),
                      find_in_memory(call, memory, kUnlimited, 1, proceed))
JUNKYARD_CHECK_AROUND(char*, memrchr, (const char* memory, int wanted, size_t size),
                      (memory, wanted, size), find_backwards(call, memory, size, proceed))
JUNKYARD_CHECK_AROUND(char*, memmem,
                      (const char* memory, size_t size, const char* part, size_t width),
                      (memory, size, part, width),
                      width == 0 || width > size
                          ? proceed()
                          : (call.reads(part, width),
                             find_in_memory(call, memory, size, width, proceed)))

static void copy_up_to(const checks::LibcCall& call, void* to, const char* from, int last,
                       size_t size) {
  const char* found =
      find_in_memory(call, from, size, 1, [=] { return JUNKYARD_NEXT(memchr)(from, last, size); });
  const size_t copied = found != nullptr ? found - from + 1 : size;
  call.copies_text(to, copied, from, copied);
}

JUNKYARD_CHECK_FIRST(void*, memccpy, (void* to, const char* from, int last, size_t size),
                     (to, from, last, size), copy_up_to(call, to, from, last, size))

// An array of one element is sorted without being touched.
static void sort_array(const checks::LibcCall& call, void* array, size_t count, size_t size) {
  if (count > 1) call.writes(array, bytes_in(count, size));
}

JUNKYARD_CHECK_FIRST(void, qsort, (void* array, size_t count, size_t size, void* compare),
                     (array, count, size, compare), sort_array(call, array, count, size))
JUNKYARD_CHECK_FIRST(void, qsort_r,
                     (void* array, size_t count, size_t size, void* compare, void* context),
                     (array, count, size, compare, context), sort_array(call, array, count, size))

}  // namespace junkyard::api
