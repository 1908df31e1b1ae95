// Bounds checks for the functions that turn text into a number.
#include <clocale>

#include "api/libc/checked.h"
#include "api/libc/versions.h"
#include "checks/libc/number_bounds.h"

// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot have them.

// `parameters` and `arguments` are those that follow the text and the end pointer, each after a
// comma.
#define JUNKYARD_CHECK_NUMBER(Result, name, Char, parameters, arguments)                    \
  JUNKYARD_CHECKED(Result, name, (const Char* text, Char** end JUNKYARD_UNWRAP parameters), \
                   (text, end JUNKYARD_UNWRAP arguments), false) {                          \
    const auto parse = [=](Char** stop) {                                                   \
      return JUNKYARD_NEXT(name)(text, stop JUNKYARD_UNWRAP arguments);                     \
    };                                                                                      \
    if (!checks_this_call()) return parse(end);                                             \
    return checks::parse_number({directory, settings(), #name}, text, end, parse);          \
  }

// Since glibc 2.38, programs call the C23 forms, which also take binary numbers.
#define JUNKYARD_CHECK_BOTH_STANDARDS(name, Char, parameters, arguments)    \
  JUNKYARD_CHECK_NUMBER(long, name, Char, parameters, arguments)            \
  JUNKYARD_CHECK_NUMBER(long, __isoc23_##name, Char, parameters, arguments) \
  JUNKYARD_ONLY_VERSION(__isoc23_##name, "2.38")

// All the integer results are one register wide, so their sign does not matter here.
#define JUNKYARD_CHECK_INTEGER(name, Char) \
  JUNKYARD_CHECK_BOTH_STANDARDS(name, Char, (, int base), (, base))
#define JUNKYARD_CHECK_INTEGER_L(name) \
  JUNKYARD_CHECK_BOTH_STANDARDS(name, char, (, int base, locale_t locale), (, base, locale))
#define JUNKYARD_CHECK_FLOATING(Result, name, Char) \
  JUNKYARD_CHECK_NUMBER(Result, name, Char, (), ())
#define JUNKYARD_CHECK_FLOATING_L(Result, name) \
  JUNKYARD_CHECK_NUMBER(Result, name, char, (, locale_t locale), (, locale))

// NOLINTEND(bugprone-macro-parentheses)

namespace junkyard::api {

#if defined(__x86_64__)
using Float128 = __float128;
#else
using Float128 = long double;
#endif

JUNKYARD_CHECK_INTEGER(strtol, char)
JUNKYARD_CHECK_INTEGER(strtoul, char)
JUNKYARD_CHECK_INTEGER(strtoll, char)
JUNKYARD_CHECK_INTEGER(strtoull, char)
JUNKYARD_CHECK_INTEGER(strtoimax, char)
JUNKYARD_CHECK_INTEGER(strtoumax, char)
JUNKYARD_CHECK_NUMBER(long, strtoq, char, (, int base), (, base))
JUNKYARD_CHECK_NUMBER(long, strtouq, char, (, int base), (, base))
JUNKYARD_CHECK_INTEGER_L(strtol_l)
JUNKYARD_CHECK_INTEGER_L(strtoul_l)
JUNKYARD_CHECK_INTEGER_L(strtoll_l)
JUNKYARD_CHECK_INTEGER_L(strtoull_l)
JUNKYARD_CHECK_INTEGER(wcstol, wchar_t)
JUNKYARD_CHECK_INTEGER(wcstoul, wchar_t)
JUNKYARD_CHECK_INTEGER(wcstoll, wchar_t)
JUNKYARD_CHECK_INTEGER(wcstoull, wchar_t)

JUNKYARD_CHECK_FLOATING(float, strtof, char)
JUNKYARD_CHECK_FLOATING(double, strtod, char)
JUNKYARD_CHECK_FLOATING(long double, strtold, char)
JUNKYARD_CHECK_FLOATING(float, strtof32, char)
JUNKYARD_CHECK_FLOATING(double, strtof64, char)
JUNKYARD_CHECK_FLOATING(Float128, strtof128, char)
JUNKYARD_CHECK_FLOATING_L(float, strtof_l)
JUNKYARD_CHECK_FLOATING_L(double, strtod_l)
JUNKYARD_CHECK_FLOATING_L(long double, strtold_l)
JUNKYARD_CHECK_FLOATING(float, wcstof, wchar_t)
JUNKYARD_CHECK_FLOATING(double, wcstod, wchar_t)
JUNKYARD_CHECK_FLOATING(long double, wcstold, wchar_t)

static void read_decimal(const checks::LibcCall& call, const char* text) {
  rehearse_number(call, text, [=](char** stop) { return JUNKYARD_NEXT(strtol)(text, stop, 10); });
}

static void read_floating(const checks::LibcCall& call, const char* text) {
  rehearse_number(call, text, [=](char** stop) { return JUNKYARD_NEXT(strtod)(text, stop); });
}

JUNKYARD_CHECK_FIRST(int, atoi, (const char* text), (text), read_decimal(call, text))
JUNKYARD_CHECK_FIRST(long, atol, (const char* text), (text), read_decimal(call, text))
JUNKYARD_CHECK_FIRST(long long, atoll, (const char* text), (text), read_decimal(call, text))
JUNKYARD_CHECK_FIRST(double, atof, (const char* text), (text), read_floating(call, text))

}  // namespace junkyard::api
