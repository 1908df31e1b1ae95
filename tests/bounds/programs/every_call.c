// Makes each checked call touch exactly N characters of a block. faults.h explains the argument.
#define _GNU_SOURCE
#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
#include <unistd.h>
#include <wchar.h>

#include "faults.h"
#include "fortified.h"

// NOLINTBEGIN: every line misuses libc on purpose.
enum { N = 16, BIG = 1 << 16 };

static const char text[] = "aaaaaaaaaaaaaaa";
static const wchar_t wide_text[] = L"aaaaaaaaaaaaaaa";
static char out[BIG];
static wchar_t wide_out[BIG];
static char* rest;
static wchar_t* wide_rest;
static FILE* source;
static FILE* sink;
static FILE* wide_sink;

static void* prepare(const void* content, size_t unit) {
  out[0] = 0;
  wide_out[0] = 0;
  return faulty_copy(content, N * unit, unit);
}

static bool released(void* copy) {
  free(copy);
  return copy != NULL;
}

static int input(void) {
  lseek(fileno(source), 0, SEEK_SET);
  return fileno(source);
}

static FILE* stream(void) {
  rewind(source);
  return source;
}

static FILE* line(void) {
  return fmemopen((void*)text, N - 1, "r");
}

static int through_vsnprintf(char* to, const char* format, ...) {
  va_list list;
  va_start(list, format);
  const int length = vsnprintf(to, BIG, format, list);
  va_end(list);
  return length;
}

static int through_vfprintf(const char* format, ...) {
  va_list list;
  va_start(list, format);
  const int length = vfprintf(sink, format, list);
  va_end(list);
  return length;
}

#define CALL(Char, content, name, access, is_right)               \
  do {                                                            \
    Char* p = prepare(content, sizeof(Char));                     \
    errno = EDOM;                                                 \
    finish(#name, access, (is_right) && errno == EDOM, __LINE__); \
  } while (0)
#define NARROW(...) CALL(char, text, __VA_ARGS__)
#define WIDE(...) CALL(wchar_t, wide_text, __VA_ARGS__)

static void narrow_calls(void) {
  NARROW(memcpy, "write", memcpy(p, text, N) == p);
  NARROW(memcpy, "write", __memcpy_chk(p, text, N, BIG) == p);
  NARROW(memcpy, "read", memcpy(out, p, N) == out);
  NARROW(memmove, "write", memmove(p, text, N) == p);
  NARROW(memmove, "write", __memmove_chk(p, text, N, BIG) == p);
  NARROW(memmove, "read", memmove(out, p, N) == out);
  NARROW(mempcpy, "write", mempcpy(p, text, N) == p + N);
  NARROW(mempcpy, "write", __mempcpy_chk(p, text, N, BIG) == p + N);
  NARROW(mempcpy, "read", mempcpy(out, p, N) == out + N);
  NARROW(memset, "write", memset(p, 1, N) == p);
  NARROW(memset, "write", __memset_chk(p, 1, N, BIG) == p);
  NARROW(memcmp, "read", memcmp(p, text, N) == 0);
  NARROW(memchr, "read", memchr(p, 'x', N) == NULL);
  NARROW(strlen, "read", strlen(p) == N - 1);
  NARROW(strnlen, "read", strnlen(p, BIG) == N - 1);
  NARROW(strcpy, "write", strcpy(p, text) == p);
  NARROW(strcpy, "write", __strcpy_chk(p, text, BIG) == p);
  NARROW(strcpy, "read", strcpy(out, p) == out);
  NARROW(stpcpy, "write", stpcpy(p, text) == p + N - 1);
  NARROW(stpcpy, "write", __stpcpy_chk(p, text, BIG) == p + N - 1);
  NARROW(stpcpy, "read", stpcpy(out, p) == out + N - 1);
  NARROW(strncpy, "write", strncpy(p, "b", N) == p);
  NARROW(strncpy, "write", __strncpy_chk(p, "b", N, BIG) == p);
  NARROW(strncpy, "read", strncpy(out, p, 2 * N) == out);
  NARROW(stpncpy, "write", stpncpy(p, "b", N) == p + 1);
  NARROW(stpncpy, "write", __stpncpy_chk(p, "b", N, BIG) == p + 1);
  NARROW(stpncpy, "read", stpncpy(out, p, 2 * N) == out + N - 1);
  NARROW(strcat, "write", (p[0] = 0, strcat(p, text) == p));
  NARROW(strcat, "write", (p[0] = 0, __strcat_chk(p, text, BIG) == p));
  NARROW(strcat, "read", strcat(out, p) == out);
  NARROW(strncat, "write", (p[0] = 0, strncat(p, text, BIG) == p));
  NARROW(strncat, "write", (p[0] = 0, __strncat_chk(p, text, BIG, BIG) == p));
  NARROW(strncat, "read", strncat(out, p, 2 * N) == out);
  NARROW(strdup, "read", released(strdup(p)));
  NARROW(strxfrm, "write", strxfrm(p, text, BIG) == N - 1);
  NARROW(strxfrm, "read", strxfrm(out, p, BIG) == N - 1);
  NARROW(strcmp, "read", strcmp(text, p) == 0);
  NARROW(strcasecmp, "read", strcasecmp(text, p) == 0);
  NARROW(strcoll, "read", strcoll(text, p) == 0);
  NARROW(strncmp, "read", strncmp(p, text, BIG) == 0);
  NARROW(strncasecmp, "read", strncasecmp(p, text, BIG) == 0);
  NARROW(strchr, "read", strchr(p, 'x') == NULL);
  NARROW(strchrnul, "read", strchrnul(p, 'x') == p + N - 1);
  NARROW(strrchr, "read", strrchr(p, 'a') == p + N - 2);
  NARROW(strstr, "read", strstr(p, "ax") == NULL);
  NARROW(strstr, "read", strstr(text, p) == text);
  NARROW(strpbrk, "read", strpbrk(p, "x") == NULL);
  NARROW(strspn, "read", strspn(p, "a") == N - 1);
  NARROW(strcspn, "read", strcspn(p, "x") == N - 1);
  NARROW(bcopy, "write", (bcopy(text, p, N), true));
  NARROW(bzero, "write", (bzero(p, N), true));
  NARROW(explicit_bzero, "write", (explicit_bzero(p, N), true));
  NARROW(explicit_bzero, "write", (__explicit_bzero_chk(p, N, BIG), true));
  NARROW(bcmp, "read", bcmp(text, p, N) == 0);
  NARROW(rawmemchr, "read", rawmemchr(p, 0) == p + N - 1);
  NARROW(memrchr, "read", memrchr(p, 'x', N) == NULL);
  NARROW(memmem, "read", memmem(p, N, "ax", 2) == NULL);
  NARROW(memccpy, "write", memccpy(p, text, 0, BIG) == p + N);
  NARROW(memccpy, "read", memccpy(out, p, 'x', N) == NULL);
  NARROW(strndup, "read", released(strndup(p, BIG)));
  NARROW(index, "read", index(p, 'x') == NULL);
  NARROW(rindex, "read", rindex(p, 'x') == NULL);
  NARROW(strcasestr, "read", strcasestr(p, "AX") == NULL);
  NARROW(strtok, "read", strtok(p, "x") == p);
  NARROW(strtok_r, "read", strtok_r(p, "x", &rest) == p);
  NARROW(strsep, "read", (rest = p, strsep(&rest, "x") == p));
  NARROW(read, "write", read(input(), p, BIG) == N);
  NARROW(read, "write", __read_chk(input(), p, BIG, BIG) == N);
  NARROW(pread, "write", pread(input(), p, BIG, 0) == N);
  NARROW(pread, "write", __pread_chk(input(), p, BIG, 0, BIG) == N);
  NARROW(pread64, "write", pread64(input(), p, BIG, 0) == N);
  NARROW(write, "read", write(fileno(sink), p, N) == N);
  NARROW(pwrite, "read", pwrite(fileno(sink), p, N, 0) == N);
  NARROW(fread, "write", (fread)(p, 1, BIG, stream()) == N);
  NARROW(fread, "write", __fread_chk(p, BIG, 2, N, stream()) == N / 2);
  NARROW(fgets, "write", fgets(p, BIG, line()) == p);
  NARROW(fgets, "write", __fgets_chk(p, BIG, BIG, line()) == p);
  NARROW(fwrite, "read", (fwrite)(p, 2, N / 2, sink) == N / 2);
  NARROW(fputs, "read", fputs(p, sink) >= 0);
  NARROW(fread_unlocked, "write", (fread_unlocked)(p, 1, BIG, stream()) == N);
  NARROW(fread_unlocked, "write", __fread_unlocked_chk(p, BIG, 2, N, stream()) == N / 2);
  NARROW(fgets_unlocked, "write", fgets_unlocked(p, BIG, line()) == p);
  NARROW(fgets_unlocked, "write", __fgets_unlocked_chk(p, BIG, BIG, line()) == p);
  NARROW(fwrite_unlocked, "read", (fwrite_unlocked)(p, 2, N / 2, sink) == N / 2);
  NARROW(fputs_unlocked, "read", fputs_unlocked(p, sink) >= 0);
  NARROW(puts, "read", puts(p) >= 0);
  NARROW(printf, "read", printf("%s", p) == N - 1);
  NARROW(printf, "read", __printf_chk(1, "%d%f%s", 1, 1., p) == N + 8);
  NARROW(printf, "read", printf(p, 0) == N - 1);
  NARROW(fprintf, "read", fprintf(sink, "%2$.*1$s", BIG, p) == N - 1);
  NARROW(fprintf, "read", __fprintf_chk(sink, 1, "%s", p) == N - 1);
  NARROW(dprintf, "read", dprintf(fileno(sink), "%s", p) == N - 1);
  NARROW(asprintf, "read", asprintf(&rest, "%s", p) == N - 1);
  NARROW(sprintf, "write", sprintf(p, "%15d", 1) == N - 1);
  NARROW(sprintf, "write", __sprintf_chk(p, 1, BIG, "%s", text) == N - 1);
  NARROW(sprintf, "read", sprintf(out, "%s", p) == N - 1);
  NARROW(snprintf, "write", snprintf(p, BIG, "%s", text) == N - 1);
  NARROW(snprintf, "write", __snprintf_chk(p, N, 1, BIG, "%99d", 1) == 99);
  NARROW(snprintf, "read", snprintf(NULL, 0, "%s", p) == N - 1);
  NARROW(vsnprintf, "write", through_vsnprintf(p, "%s", text) == N - 1);
  NARROW(vfprintf, "read", through_vfprintf("%s", p) == N - 1);
}

static void wide_calls(void) {
  WIDE(wmemcpy, "write", wmemcpy(p, wide_text, N) == p);
  WIDE(wmemcpy, "write", __wmemcpy_chk(p, wide_text, N, BIG) == p);
  WIDE(wmemcpy, "read", wmemcpy(wide_out, p, N) == wide_out);
  WIDE(wmemmove, "write", wmemmove(p, wide_text, N) == p);
  WIDE(wmemmove, "write", __wmemmove_chk(p, wide_text, N, BIG) == p);
  WIDE(wmemmove, "read", wmemmove(wide_out, p, N) == wide_out);
  WIDE(wmempcpy, "write", wmempcpy(p, wide_text, N) == p + N);
  WIDE(wmempcpy, "write", __wmempcpy_chk(p, wide_text, N, BIG) == p + N);
  WIDE(wmempcpy, "read", wmempcpy(wide_out, p, N) == wide_out + N);
  WIDE(wmemset, "write", wmemset(p, 1, N) == p);
  WIDE(wmemset, "write", __wmemset_chk(p, 1, N, BIG) == p);
  WIDE(wmemcmp, "read", wmemcmp(p, wide_text, N) == 0);
  WIDE(wmemchr, "read", wmemchr(p, 'x', N) == NULL);
  WIDE(wcslen, "read", wcslen(p) == N - 1);
  WIDE(wcsnlen, "read", wcsnlen(p, BIG) == N - 1);
  WIDE(wcscpy, "write", wcscpy(p, wide_text) == p);
  WIDE(wcscpy, "write", __wcscpy_chk(p, wide_text, BIG) == p);
  WIDE(wcscpy, "read", wcscpy(wide_out, p) == wide_out);
  WIDE(wcpcpy, "write", wcpcpy(p, wide_text) == p + N - 1);
  WIDE(wcpcpy, "write", __wcpcpy_chk(p, wide_text, BIG) == p + N - 1);
  WIDE(wcpcpy, "read", wcpcpy(wide_out, p) == wide_out + N - 1);
  WIDE(wcsncpy, "write", wcsncpy(p, L"b", N) == p);
  WIDE(wcsncpy, "write", __wcsncpy_chk(p, L"b", N, BIG) == p);
  WIDE(wcsncpy, "read", wcsncpy(wide_out, p, 2 * N) == wide_out);
  WIDE(wcpncpy, "write", wcpncpy(p, L"b", N) == p + 1);
  WIDE(wcpncpy, "write", __wcpncpy_chk(p, L"b", N, BIG) == p + 1);
  WIDE(wcpncpy, "read", wcpncpy(wide_out, p, 2 * N) == wide_out + N - 1);
  WIDE(wcscat, "write", (p[0] = 0, wcscat(p, wide_text) == p));
  WIDE(wcscat, "write", (p[0] = 0, __wcscat_chk(p, wide_text, BIG) == p));
  WIDE(wcscat, "read", wcscat(wide_out, p) == wide_out);
  WIDE(wcsncat, "write", (p[0] = 0, wcsncat(p, wide_text, BIG) == p));
  WIDE(wcsncat, "write", (p[0] = 0, __wcsncat_chk(p, wide_text, BIG, BIG) == p));
  WIDE(wcsncat, "read", wcsncat(wide_out, p, 2 * N) == wide_out);
  WIDE(wcsdup, "read", released(wcsdup(p)));
  WIDE(wcsxfrm, "write", wcsxfrm(p, wide_text, BIG) == N - 1);
  WIDE(wcsxfrm, "read", wcsxfrm(wide_out, p, BIG) == N - 1);
  WIDE(wcscmp, "read", wcscmp(wide_text, p) == 0);
  WIDE(wcscasecmp, "read", wcscasecmp(wide_text, p) == 0);
  WIDE(wcscoll, "read", wcscoll(wide_text, p) == 0);
  WIDE(wcsncmp, "read", wcsncmp(p, wide_text, BIG) == 0);
  WIDE(wcsncasecmp, "read", wcsncasecmp(p, wide_text, BIG) == 0);
  WIDE(wcschr, "read", wcschr(p, 'x') == NULL);
  WIDE(wcschrnul, "read", wcschrnul(p, 'x') == p + N - 1);
  WIDE(wcsrchr, "read", wcsrchr(p, 'a') == p + N - 2);
  WIDE(wcsstr, "read", wcsstr(p, L"ax") == NULL);
  WIDE(wcsstr, "read", wcsstr(wide_text, p) == wide_text);
  WIDE(wcspbrk, "read", wcspbrk(p, L"x") == NULL);
  WIDE(wcsspn, "read", wcsspn(p, L"a") == N - 1);
  WIDE(wcscspn, "read", wcscspn(p, L"x") == N - 1);
  WIDE(wcstok, "read", wcstok(p, L"x", &wide_rest) == p);
  WIDE(snprintf, "read", snprintf(out, BIG, "%ls", p) == N - 1);
  WIDE(swprintf, "write", swprintf(p, BIG, L"%ls", wide_text) == N - 1);
  WIDE(swprintf, "write", __swprintf_chk(p, BIG, 1, BIG, L"%s", text) == N - 1);
  WIDE(swprintf, "read", swprintf(wide_out, BIG, L"%.20ls", p) == N - 1);
  WIDE(fwprintf, "read", fwprintf(wide_sink, L"%ls", p) == N - 1);
  WIDE(fputws, "read", fputws(p, wide_sink) >= 0);
}

static int no_order(const void* left, const void* right) {
  return 0;
}

#define NUMBER(...) CALL(char, "000000000000042", __VA_ARGS__)
#define WIDE_NUMBER(...) CALL(wchar_t, L"000000000000042", __VA_ARGS__)

static void parsing_calls(void) {
  const locale_t c = newlocale(LC_ALL_MASK, "C", NULL);
  int number = 0;
  NUMBER(strtol, "read", strtol(p, &rest, 10) == 42 && rest == p + N - 1);
  NUMBER(strtoul, "read", strtoul(p, NULL, 8) == 34);
  NUMBER(strtoll, "read", strtoll(p, NULL, 16) == 66);
  NUMBER(strtoull, "read", strtoull(p, NULL, 0) == 34);
  NUMBER(strtoimax, "read", strtoimax(p, NULL, 10) == 42);
  NUMBER(strtoumax, "read", strtoumax(p, NULL, 10) == 42);
  NUMBER(strtol_l, "read", strtol_l(p, NULL, 10, c) == 42);
  NUMBER(strtof, "read", strtof(p, NULL) == 42);
  NUMBER(strtod, "read", strtod(p, &rest) == 42 && rest == p + N - 1);
  NUMBER(strtold, "read", strtold(p, NULL) == 42);
  NUMBER(strtod_l, "read", strtod_l(p, NULL, c) == 42);
  NUMBER(atoi, "read", atoi(p) == 42);
  NUMBER(atol, "read", atol(p) == 42);
  NUMBER(atoll, "read", atoll(p) == 42);
  NUMBER(atof, "read", atof(p) == 42);
  NUMBER(sscanf, "read", sscanf(p, "%2d", &number) == 1);
  WIDE_NUMBER(wcstol, "read", wcstol(p, &wide_rest, 10) == 42);
  WIDE_NUMBER(wcstod, "read", wcstod(p, NULL) == 42);
  NARROW(sscanf, "write", sscanf(text, "%s", p) == 1);
  NARROW(sscanf, "write", sscanf("1 aaaaaaaaaaaaaaa]", "%2$d %1$[^]]", p, &number) == 2);
  NARROW(sscanf, "write", sscanf("x 1.5", "%*c %Lf", p) == 1);
  NARROW(sscanf, "write", sscanf("0123456789abcdefg", "%16c", p) == 1);
  NARROW(fscanf, "write", fscanf(line(), "%s", p) == 1);
  WIDE(sscanf, "write", sscanf(text, "%ls", p) == 1);
  NARROW(qsort, "write", (qsort(p, N, 1, no_order), true));
  NARROW(strverscmp, "read", strverscmp(p, text) == 0);
  NARROW(strcasecmp_l, "read", strcasecmp_l(p, text, c) == 0);
  NARROW(strncasecmp_l, "read", strncasecmp_l(p, text, BIG, c) == 0);
  NARROW(strcoll_l, "read", strcoll_l(p, text, c) == 0);
  NARROW(strxfrm_l, "write", strxfrm_l(p, text, BIG, c) == N - 1);
  WIDE(wcscasecmp_l, "read", wcscasecmp_l(p, wide_text, c) == 0);
  WIDE(wcsncasecmp_l, "read", wcsncasecmp_l(p, wide_text, BIG, c) == 0);
  WIDE(wcscoll_l, "read", wcscoll_l(p, wide_text, c) == 0);
  WIDE(wcsxfrm_l, "write", wcsxfrm_l(p, wide_text, BIG, c) == N - 1);
}

int main(int count, char** arguments) {
  fault = arguments[count - 1];
  expected = fdopen(dup(STDOUT_FILENO), "w");
  sink = freopen("/dev/null", "w", stdout);
  wide_sink = fopen("/dev/null", "w");
  source = fdopen(memfd_create("input", 0), "w+");
  fwrite(text, 1, N, source);
  fflush(source);
  // A stream's first output sets errno.
  fputs(text, sink);
  fputws(wide_text, wide_sink);
  narrow_calls();
  wide_calls();
  parsing_calls();
  return 0;
}
// NOLINTEND
