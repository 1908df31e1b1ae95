// Bounds checks for the functions that fill a buffer from a stream, or write one out.
#include <cstdio>

#include "api/libc/checked.h"
#include "checks/libc/io_bounds.h"
#include "checks/libc/string_bounds.h"

namespace junkyard::api {

JUNKYARD_CHECK_AROUND(size_t, fread, (void* to, size_t size, size_t count, FILE* stream),
                      (to, size, count, stream), read_items(call, to, size, count, proceed))
JUNKYARD_CHECK_AROUND(size_t, __fread_chk,
                      (void* to, size_t limit, size_t size, size_t count, FILE* stream),
                      (to, limit, size, count, stream), read_items(call, to, size, count, proceed))
JUNKYARD_CHECK_AROUND(size_t, fread_unlocked, (void* to, size_t size, size_t count, FILE* stream),
                      (to, size, count, stream), read_items(call, to, size, count, proceed))
JUNKYARD_CHECK_AROUND(size_t, __fread_unlocked_chk,
                      (void* to, size_t limit, size_t size, size_t count, FILE* stream),
                      (to, limit, size, count, stream), read_items(call, to, size, count, proceed))

JUNKYARD_CHECK_AROUND(char*, fgets, (char* to, int bound, FILE* stream), (to, bound, stream),
                      read_line(call, to, bound, proceed))
JUNKYARD_CHECK_AROUND(char*, __fgets_chk, (char* to, size_t limit, int bound, FILE* stream),
                      (to, limit, bound, stream), read_line(call, to, bound, proceed))
JUNKYARD_CHECK_AROUND(char*, fgets_unlocked, (char* to, int bound, FILE* stream),
                      (to, bound, stream), read_line(call, to, bound, proceed))
JUNKYARD_CHECK_AROUND(char*, __fgets_unlocked_chk,
                      (char* to, size_t limit, int bound, FILE* stream), (to, limit, bound, stream),
                      read_line(call, to, bound, proceed))
JUNKYARD_CHECK_AROUND(wchar_t*, fgetws, (wchar_t * to, int bound, FILE* stream),
                      (to, bound, stream), read_line(call, to, bound, proceed))
JUNKYARD_CHECK_AROUND(wchar_t*, __fgetws_chk, (wchar_t * to, size_t limit, int bound, FILE* stream),
                      (to, limit, bound, stream), read_line(call, to, bound, proceed))
JUNKYARD_CHECK_AROUND(wchar_t*, fgetws_unlocked, (wchar_t * to, int bound, FILE* stream),
                      (to, bound, stream), read_line(call, to, bound, proceed))
JUNKYARD_CHECK_AROUND(wchar_t*, __fgetws_unlocked_chk,
                      (wchar_t * to, size_t limit, int bound, FILE* stream),
                      (to, limit, bound, stream), read_line(call, to, bound, proceed))

JUNKYARD_CHECK_FIRST(size_t, fwrite, (const void* from, size_t size, size_t count, FILE* stream),
                     (from, size, count, stream), write_items(call, from, size, count))
JUNKYARD_CHECK_FIRST(size_t, fwrite_unlocked,
                     (const void* from, size_t size, size_t count, FILE* stream),
                     (from, size, count, stream), write_items(call, from, size, count))
JUNKYARD_CHECK_FIRST(int, puts, (const char* text), (text), read_string(call, text))
JUNKYARD_CHECK_FIRST(int, fputs, (const char* text, FILE* stream), (text, stream),
                     read_string(call, text))
JUNKYARD_CHECK_FIRST(int, fputs_unlocked, (const char* text, FILE* stream), (text, stream),
                     read_string(call, text))
JUNKYARD_CHECK_FIRST(int, fputws, (const wchar_t* text, FILE* stream), (text, stream),
                     read_string(call, text))

}  // namespace junkyard::api
