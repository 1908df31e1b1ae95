// Bounds checks for libc's wide-character functions.
#include <clocale>

#include "api/libc/checked.h"
#include "api/libc/versions.h"
#include "checks/libc/string_bounds.h"

namespace junkyard::api {
namespace {

size_t wide_bytes(size_t count) {
  return bytes_in(count, sizeof(wchar_t));
}

}  // namespace

JUNKYARD_CHECK_AROUND(size_t, wcslen, (const wchar_t* text), (text),
                      measure(call, text, kUnlimited, proceed))
JUNKYARD_CHECK_AROUND(size_t, wcsnlen, (const wchar_t* text, size_t bound), (text, bound),
                      measure(call, text, bound, proceed))

JUNKYARD_CHECK_FIRST(wchar_t*, wcscpy, (wchar_t * to, const wchar_t* from), (to, from),
                     copy_string(call, to, from))
JUNKYARD_CHECK_FIRST(wchar_t*, __wcscpy_chk, (wchar_t * to, const wchar_t* from, size_t limit),
                     (to, from, limit), copy_string(call, to, from))
JUNKYARD_CHECK_FIRST(wchar_t*, wcpcpy, (wchar_t * to, const wchar_t* from), (to, from),
                     copy_string(call, to, from))
JUNKYARD_CHECK_FIRST(wchar_t*, __wcpcpy_chk, (wchar_t * to, const wchar_t* from, size_t limit),
                     (to, from, limit), copy_string(call, to, from))
JUNKYARD_CHECK_FIRST(wchar_t*, wcsncpy, (wchar_t * to, const wchar_t* from, size_t bound),
                     (to, from, bound), copy_and_pad(call, to, from, bound))
JUNKYARD_CHECK_FIRST(wchar_t*, __wcsncpy_chk,
                     (wchar_t * to, const wchar_t* from, size_t bound, size_t limit),
                     (to, from, bound, limit), copy_and_pad(call, to, from, bound))
JUNKYARD_CHECK_FIRST(wchar_t*, wcpncpy, (wchar_t * to, const wchar_t* from, size_t bound),
                     (to, from, bound), copy_and_pad(call, to, from, bound))
JUNKYARD_CHECK_FIRST(wchar_t*, __wcpncpy_chk,
                     (wchar_t * to, const wchar_t* from, size_t bound, size_t limit),
                     (to, from, bound, limit), copy_and_pad(call, to, from, bound))
JUNKYARD_CHECK_FIRST(wchar_t*, wcscat, (wchar_t * to, const wchar_t* from), (to, from),
                     append_string(call, to, from))
JUNKYARD_CHECK_FIRST(wchar_t*, __wcscat_chk, (wchar_t * to, const wchar_t* from, size_t limit),
                     (to, from, limit), append_string(call, to, from))
JUNKYARD_CHECK_FIRST(wchar_t*, wcsncat, (wchar_t * to, const wchar_t* from, size_t bound),
                     (to, from, bound), append_string(call, to, from, bound))
JUNKYARD_CHECK_FIRST(wchar_t*, __wcsncat_chk,
                     (wchar_t * to, const wchar_t* from, size_t bound, size_t limit),
                     (to, from, bound, limit), append_string(call, to, from, bound))
JUNKYARD_CHECK_FIRST(wchar_t*, wcsdup, (const wchar_t* text), (text), read_string(call, text))
JUNKYARD_CHECK_AROUND(size_t, wcsxfrm, (wchar_t * to, const wchar_t* from, size_t bound),
                      (to, from, bound), transform_string(call, to, from, bound, proceed))

JUNKYARD_CHECK_AROUND(int, wcsncmp, (const wchar_t* left, const wchar_t* right, size_t bound),
                      (left, right, bound),
                      compare_strings(call, left, right, bound, JUNKYARD_NEXT(wcsncmp), proceed))
JUNKYARD_CHECK_AROUND(int, wcscmp, (const wchar_t* left, const wchar_t* right), (left, right),
                      compare_strings(call, left, right, kUnlimited, JUNKYARD_NEXT(wcsncmp),
                                      proceed))
JUNKYARD_CHECK_AROUND(int, wcsncasecmp, (const wchar_t* left, const wchar_t* right, size_t bound),
                      (left, right, bound),
                      compare_strings(call, left, right, bound, JUNKYARD_NEXT(wcsncasecmp),
                                      proceed))
JUNKYARD_CHECK_AROUND(int, wcscasecmp, (const wchar_t* left, const wchar_t* right), (left, right),
                      compare_strings(call, left, right, kUnlimited, JUNKYARD_NEXT(wcsncasecmp),
                                      proceed))
JUNKYARD_CHECK_FIRST(int, wcscoll, (const wchar_t* left, const wchar_t* right), (left, right),
                     read_strings(call, left, right))

JUNKYARD_CHECK_AROUND(wchar_t*, wcschr, (const wchar_t* text, wchar_t wanted), (text, wanted),
                      find_character(call, text, proceed))
JUNKYARD_CHECK_AROUND(wchar_t*, wcschrnul, (const wchar_t* text, wchar_t wanted), (text, wanted),
                      find_character(call, text, proceed))
JUNKYARD_CHECK_FIRST(wchar_t*, wcsrchr, (const wchar_t* text, wchar_t wanted), (text, wanted),
                     read_string(call, text))
JUNKYARD_CHECK_AROUND(wchar_t*, wcsstr, (const wchar_t* text, const wchar_t* part), (text, part),
                      find_substring(call, text, part, proceed))
JUNKYARD_CHECK_AROUND(wchar_t*, wcspbrk, (const wchar_t* text, const wchar_t* set), (text, set),
                      find_any_of(call, text, set, proceed))
JUNKYARD_CHECK_AROUND(size_t, wcsspn, (const wchar_t* text, const wchar_t* set), (text, set),
                      measure_span(call, text, set, proceed))
JUNKYARD_CHECK_AROUND(size_t, wcscspn, (const wchar_t* text, const wchar_t* set), (text, set),
                      measure_span(call, text, set, proceed))

JUNKYARD_CHECK_AROUND(wchar_t*, wcstok, (wchar_t * text, const wchar_t* set, wchar_t** rest),
                      (text, set, rest), split_token(call, text, set, proceed))

JUNKYARD_CHECK_FIRST(wchar_t*, wmemcpy, (wchar_t * to, const wchar_t* from, size_t count),
                     (to, from, count), call.copies(to, from, wide_bytes(count)))
JUNKYARD_CHECK_FIRST(wchar_t*, __wmemcpy_chk,
                     (wchar_t * to, const wchar_t* from, size_t count, size_t limit),
                     (to, from, count, limit), call.copies(to, from, wide_bytes(count)))
JUNKYARD_CHECK_FIRST(wchar_t*, wmemmove, (wchar_t * to, const wchar_t* from, size_t count),
                     (to, from, count), call.moves(to, from, wide_bytes(count)))
JUNKYARD_CHECK_FIRST(wchar_t*, __wmemmove_chk,
                     (wchar_t * to, const wchar_t* from, size_t count, size_t limit),
                     (to, from, count, limit), call.moves(to, from, wide_bytes(count)))
JUNKYARD_CHECK_FIRST(wchar_t*, wmempcpy, (wchar_t * to, const wchar_t* from, size_t count),
                     (to, from, count), call.copies(to, from, wide_bytes(count)))
JUNKYARD_CHECK_FIRST(wchar_t*, __wmempcpy_chk,
                     (wchar_t * to, const wchar_t* from, size_t count, size_t limit),
                     (to, from, count, limit), call.copies(to, from, wide_bytes(count)))
JUNKYARD_CHECK_FIRST(wchar_t*, wmemset, (wchar_t * to, wchar_t value, size_t count),
                     (to, value, count), call.writes(to, wide_bytes(count)))
JUNKYARD_CHECK_FIRST(wchar_t*, __wmemset_chk,
                     (wchar_t * to, wchar_t value, size_t count, size_t limit),
                     (to, value, count, limit), call.writes(to, wide_bytes(count)))
JUNKYARD_CHECK_AROUND(int, wmemcmp, (const wchar_t* left, const wchar_t* right, size_t count),
                      (left, right, count),
                      compare_memory(call, left, right, count, JUNKYARD_NEXT(wmemcmp)))
JUNKYARD_CHECK_AROUND(wchar_t*, wmemchr, (const wchar_t* memory, wchar_t wanted, size_t count),
                      (memory, wanted, count), find_in_memory(call, memory, count, 1, proceed))

JUNKYARD_CHECK_AROUND(int, wcsncasecmp_l,
                      (const wchar_t* left, const wchar_t* right, size_t bound, locale_t locale),
                      (left, right, bound, locale),
                      compare_strings(call, left, right, bound,
                                      checks::in_locale(JUNKYARD_NEXT(wcsncasecmp_l), locale),
                                      proceed))
JUNKYARD_CHECK_AROUND(int, wcscasecmp_l,
                      (const wchar_t* left, const wchar_t* right, locale_t locale),
                      (left, right, locale),
                      compare_strings(call, left, right, kUnlimited,
                                      checks::in_locale(JUNKYARD_NEXT(wcsncasecmp_l), locale),
                                      proceed))
JUNKYARD_CHECK_FIRST(int, wcscoll_l, (const wchar_t* left, const wchar_t* right, locale_t locale),
                     (left, right, locale), read_strings(call, left, right))
JUNKYARD_CHECK_AROUND(size_t, wcsxfrm_l,
                      (wchar_t * to, const wchar_t* from, size_t bound, locale_t locale),
                      (to, from, bound, locale), transform_string(call, to, from, bound, proceed))

// glibc has these since 2.38. The functions of the same names in other libraries are left alone.
JUNKYARD_CHECK_FIRST(size_t, wcslcpy, (wchar_t * to, const wchar_t* from, size_t size),
                     (to, from, size), copy_truncating(call, to, from, size))
JUNKYARD_CHECK_FIRST(size_t, __wcslcpy_chk,
                     (wchar_t * to, const wchar_t* from, size_t size, size_t limit),
                     (to, from, size, limit), copy_truncating(call, to, from, size))
JUNKYARD_CHECK_FIRST(size_t, wcslcat, (wchar_t * to, const wchar_t* from, size_t size),
                     (to, from, size), append_truncating(call, to, from, size))
JUNKYARD_CHECK_FIRST(size_t, __wcslcat_chk,
                     (wchar_t * to, const wchar_t* from, size_t size, size_t limit),
                     (to, from, size, limit), append_truncating(call, to, from, size))
JUNKYARD_ONLY_VERSION(wcslcpy, "2.38")
JUNKYARD_ONLY_VERSION(__wcslcpy_chk, "2.38")
JUNKYARD_ONLY_VERSION(wcslcat, "2.38")
JUNKYARD_ONLY_VERSION(__wcslcat_chk, "2.38")

}  // namespace junkyard::api
