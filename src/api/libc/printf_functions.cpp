// Bounds checks for the printf family.
#include <cstdarg>
#include <cstdio>

#include "api/libc/checked.h"
#include "checks/libc/printf_bounds.h"

namespace junkyard::api {

JUNKYARD_CHECK_VARIADIC(printf, vprintf, (const char* format), (format),
                        print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(__printf_chk, __vprintf_chk, (int flag, const char* format), (flag, format),
                        print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(fprintf, vfprintf, (FILE * stream, const char* format), (stream, format),
                        print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(__fprintf_chk, __vfprintf_chk,
                        (FILE * stream, int flag, const char* format), (stream, flag, format),
                        print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(dprintf, vdprintf, (int file, const char* format), (file, format),
                        print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(__dprintf_chk, __vdprintf_chk, (int file, int flag, const char* format),
                        (file, flag, format), print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(asprintf, vasprintf, (char** result, const char* format), (result, format),
                        print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(__asprintf_chk, __vasprintf_chk,
                        (char** result, int flag, const char* format), (result, flag, format),
                        print(call, format, list, proceed))

JUNKYARD_CHECK_VARIADIC(sprintf, vsprintf, (char* to, const char* format), (to, format),
                        print_into(call, to, kUnlimited, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(__sprintf_chk, __vsprintf_chk,
                        (char* to, int flag, size_t limit, const char* format),
                        (to, flag, limit, format),
                        print_into(call, to, kUnlimited, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(snprintf, vsnprintf, (char* to, size_t bound, const char* format),
                        (to, bound, format), print_into(call, to, bound, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(__snprintf_chk, __vsnprintf_chk,
                        (char* to, size_t bound, int flag, size_t limit, const char* format),
                        (to, bound, flag, limit, format),
                        print_into(call, to, bound, format, list, proceed))

JUNKYARD_CHECK_VARIADIC(wprintf, vwprintf, (const wchar_t* format), (format),
                        print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(__wprintf_chk, __vwprintf_chk, (int flag, const wchar_t* format),
                        (flag, format), print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(fwprintf, vfwprintf, (FILE * stream, const wchar_t* format),
                        (stream, format), print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(__fwprintf_chk, __vfwprintf_chk,
                        (FILE * stream, int flag, const wchar_t* format), (stream, flag, format),
                        print(call, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(swprintf, vswprintf, (wchar_t * to, size_t bound, const wchar_t* format),
                        (to, bound, format), print_into(call, to, bound, format, list, proceed))
JUNKYARD_CHECK_VARIADIC(__swprintf_chk, __vswprintf_chk,
                        (wchar_t * to, size_t bound, int flag, size_t limit, const wchar_t* format),
                        (to, bound, flag, limit, format),
                        print_into(call, to, bound, format, list, proceed))

JUNKYARD_REPLACE(int, register_printf_specifier, (int specifier, void* printer, void* describer)) {
  checks::note_custom_conversions();
  return JUNKYARD_NEXT(register_printf_specifier)(specifier, printer, describer);
}

JUNKYARD_REPLACE(int, register_printf_function, (int specifier, void* printer, void* describer)) {
  checks::note_custom_conversions();
  return JUNKYARD_NEXT(register_printf_function)(specifier, printer, describer);
}

}  // namespace junkyard::api
