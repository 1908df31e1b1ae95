// Bounds checks for libc's string functions.
#include <clocale>

#include "api/libc/checked.h"
#include "api/libc/versions.h"
#include "checks/libc/string_bounds.h"

namespace junkyard::api {

JUNKYARD_CHECK_AROUND(size_t, strlen, (const char* text), (text),
                      measure(call, text, kUnlimited, proceed))
JUNKYARD_CHECK_AROUND(size_t, strnlen, (const char* text, size_t bound), (text, bound),
                      measure(call, text, bound, proceed))

JUNKYARD_CHECK_FIRST(char*, strcpy, (char* to, const char* from), (to, from),
                     copy_string(call, to, from))
JUNKYARD_CHECK_FIRST(char*, __strcpy_chk, (char* to, const char* from, size_t limit),
                     (to, from, limit), copy_string(call, to, from))
JUNKYARD_CHECK_FIRST(char*, stpcpy, (char* to, const char* from), (to, from),
                     copy_string(call, to, from))
JUNKYARD_CHECK_FIRST(char*, __stpcpy_chk, (char* to, const char* from, size_t limit),
                     (to, from, limit), copy_string(call, to, from))
JUNKYARD_CHECK_FIRST(char*, strncpy, (char* to, const char* from, size_t bound), (to, from, bound),
                     copy_and_pad(call, to, from, bound))
JUNKYARD_CHECK_FIRST(char*, __strncpy_chk, (char* to, const char* from, size_t bound, size_t limit),
                     (to, from, bound, limit), copy_and_pad(call, to, from, bound))
JUNKYARD_CHECK_FIRST(char*, stpncpy, (char* to, const char* from, size_t bound), (to, from, bound),
                     copy_and_pad(call, to, from, bound))
JUNKYARD_CHECK_FIRST(char*, __stpncpy_chk, (char* to, const char* from, size_t bound, size_t limit),
                     (to, from, bound, limit), copy_and_pad(call, to, from, bound))
JUNKYARD_CHECK_FIRST(char*, strcat, (char* to, const char* from), (to, from),
                     append_string(call, to, from))
JUNKYARD_CHECK_FIRST(char*, __strcat_chk, (char* to, const char* from, size_t limit),
                     (to, from, limit), append_string(call, to, from))
JUNKYARD_CHECK_FIRST(char*, strncat, (char* to, const char* from, size_t bound), (to, from, bound),
                     append_string(call, to, from, bound))
JUNKYARD_CHECK_FIRST(char*, __strncat_chk, (char* to, const char* from, size_t bound, size_t limit),
                     (to, from, bound, limit), append_string(call, to, from, bound))
JUNKYARD_CHECK_FIRST(char*, strdup, (const char* text), (text), read_string(call, text))
JUNKYARD_CHECK_FIRST(char*, strndup, (const char* text, size_t bound), (text, bound),
                     read_string(call, text, bound))
JUNKYARD_CHECK_AROUND(size_t, strxfrm, (char* to, const char* from, size_t bound),
                      (to, from, bound), transform_string(call, to, from, bound, proceed))

JUNKYARD_CHECK_AROUND(int, strncmp, (const char* left, const char* right, size_t bound),
                      (left, right, bound),
                      compare_strings(call, left, right, bound, JUNKYARD_NEXT(strncmp), proceed))
JUNKYARD_CHECK_AROUND(int, strcmp, (const char* left, const char* right), (left, right),
                      compare_strings(call, left, right, kUnlimited, JUNKYARD_NEXT(strncmp),
                                      proceed))
JUNKYARD_CHECK_AROUND(int, strncasecmp, (const char* left, const char* right, size_t bound),
                      (left, right, bound),
                      compare_strings(call, left, right, bound, JUNKYARD_NEXT(strncasecmp),
                                      proceed))
JUNKYARD_CHECK_AROUND(int, strcasecmp, (const char* left, const char* right), (left, right),
                      compare_strings(call, left, right, kUnlimited, JUNKYARD_NEXT(strncasecmp),
                                      proceed))
JUNKYARD_CHECK_FIRST(int, strcoll, (const char* left, const char* right), (left, right),
                     read_strings(call, left, right))

JUNKYARD_CHECK_AROUND(char*, strchr, (const char* text, int wanted), (text, wanted),
                      find_character(call, text, proceed))
JUNKYARD_CHECK_AROUND(char*, strchrnul, (const char* text, int wanted), (text, wanted),
                      find_character(call, text, proceed))
JUNKYARD_CHECK_AROUND(char*, index, (const char* text, int wanted), (text, wanted),
                      find_character(call, text, proceed))
JUNKYARD_CHECK_FIRST(char*, strrchr, (const char* text, int wanted), (text, wanted),
                     read_string(call, text))
JUNKYARD_CHECK_FIRST(char*, rindex, (const char* text, int wanted), (text, wanted),
                     read_string(call, text))
JUNKYARD_CHECK_AROUND(char*, strstr, (const char* text, const char* part), (text, part),
                      find_substring(call, text, part, proceed))
JUNKYARD_CHECK_AROUND(char*, strcasestr, (const char* text, const char* part), (text, part),
                      find_substring(call, text, part, proceed))
JUNKYARD_CHECK_AROUND(char*, strpbrk, (const char* text, const char* set), (text, set),
                      find_any_of(call, text, set, proceed))
JUNKYARD_CHECK_AROUND(size_t, strspn, (const char* text, const char* set), (text, set),
                      measure_span(call, text, set, proceed))
JUNKYARD_CHECK_AROUND(size_t, strcspn, (const char* text, const char* set), (text, set),
                      measure_span(call, text, set, proceed))

JUNKYARD_CHECK_AROUND(char*, strtok, (char* text, const char* set), (text, set),
                      split_token(call, text, set, proceed))
JUNKYARD_CHECK_AROUND(char*, strsep, (char** rest, const char* set), (rest, set),
                      *rest == nullptr ? proceed() : split_token(call, *rest, set, proceed))
JUNKYARD_CHECK_AROUND(char*, strtok_r, (char* text, const char* set, char** rest),
                      (text, set, rest), split_token(call, text, set, proceed))

JUNKYARD_CHECK_AROUND(int, strncasecmp_l,
                      (const char* left, const char* right, size_t bound, locale_t locale),
                      (left, right, bound, locale),
                      compare_strings(call, left, right, bound,
                                      checks::in_locale(JUNKYARD_NEXT(strncasecmp_l), locale),
                                      proceed))
JUNKYARD_CHECK_AROUND(int, strcasecmp_l, (const char* left, const char* right, locale_t locale),
                      (left, right, locale),
                      compare_strings(call, left, right, kUnlimited,
                                      checks::in_locale(JUNKYARD_NEXT(strncasecmp_l), locale),
                                      proceed))
JUNKYARD_CHECK_FIRST(int, strcoll_l, (const char* left, const char* right, locale_t locale),
                     (left, right, locale), read_strings(call, left, right))
JUNKYARD_CHECK_AROUND(size_t, strxfrm_l,
                      (char* to, const char* from, size_t bound, locale_t locale),
                      (to, from, bound, locale), transform_string(call, to, from, bound, proceed))
JUNKYARD_CHECK_FIRST(int, strverscmp, (const char* left, const char* right), (left, right),
                     compare_versions(call, left, right))

// glibc has these since 2.38. The functions of the same names in other libraries are left alone.
JUNKYARD_CHECK_FIRST(size_t, strlcpy, (char* to, const char* from, size_t size), (to, from, size),
                     copy_truncating(call, to, from, size))
JUNKYARD_CHECK_FIRST(size_t, __strlcpy_chk, (char* to, const char* from, size_t size, size_t limit),
                     (to, from, size, limit), copy_truncating(call, to, from, size))
JUNKYARD_CHECK_FIRST(size_t, strlcat, (char* to, const char* from, size_t size), (to, from, size),
                     append_truncating(call, to, from, size))
JUNKYARD_CHECK_FIRST(size_t, __strlcat_chk, (char* to, const char* from, size_t size, size_t limit),
                     (to, from, size, limit), append_truncating(call, to, from, size))
JUNKYARD_ONLY_VERSION(strlcpy, "2.38")
JUNKYARD_ONLY_VERSION(__strlcpy_chk, "2.38")
JUNKYARD_ONLY_VERSION(strlcat, "2.38")
JUNKYARD_ONLY_VERSION(__strlcat_chk, "2.38")

}  // namespace junkyard::api
