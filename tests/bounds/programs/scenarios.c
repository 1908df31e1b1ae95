#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <malloc.h>
#include <printf.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>
#include <wchar.h>

#include "support/scenario.h"

// NOLINTBEGIN: libc is used to its limits, and beyond, on purpose.
static char out[4096];
static char* watched;

static char* unterminated(void) {
  return memcpy(malloc(5), "hello", 5);
}

static void generous_bounds(void) {
  char* p = unterminated();
  REQUIRE(strncmp(p, "help", 99) < 0 && strcmp("hex", p) > 0 && strncasecmp(p, "HELLO", 5) == 0);
  REQUIRE(strnlen(p, 5) == 5 && memchr(p, 'o', SIZE_MAX) == p + 4 && strchr(p, 'o') == p + 4);
  REQUIRE(strstr(p, "lo") == p + 3 && strspn(p, "hel") == 4 && strpbrk(p, "o") == p + 4);
  REQUIRE(memcmp(p, "hellish weather", 15) > 0 && memccpy(out, p, 'o', 99) == out + 5);
  REQUIRE(snprintf(out, 99, "%.*s%.5s%.0s", 5, p, p, p + 5) == 10);
  REQUIRE(snprintf(out, 99, "%2$.*1$s", 5, p) == 5);
  REQUIRE(strncpy(out, p, 5) == out && strncat(out, p, 5) == out);
  REQUIRE(snprintf(p, 99, "%d", 1234) == 4);
  REQUIRE(read(STDIN_FILENO, p, 99) == 0 && fgets(p, 99, stdin) == NULL);
  REQUIRE(fread(p, 1, 99, stdin) == 0 && write(-1, p, 99) == -1 && errno == EBADF);
  free(p);
}

static void short_memcmp(void) {
  REQUIRE(memcmp(strdup("abc"), "xyz0123456789012345678901234567890123456789", 40) < 0);
  REQUIRE(wmemcmp(wcsdup(L"abc"), L"xyz01234567890123456789", 20) < 0);
}

static void nothing_touched(void) {
  char* p = unterminated();
  char* empty = malloc(0);
  REQUIRE(memcpy(p + 5, empty, 0) == p + 5 && memset(empty, 0, 0) == empty);
  REQUIRE(strnlen(p + 5, 0) == 0 && strncmp(p + 5, empty, 0) == 0 && memchr(p + 5, 0, 0) == NULL);
  REQUIRE(memrchr(p + 5, 0, 0) == NULL && snprintf(p + 5, 0, "%d", 1) == 1);
  REQUIRE(strncpy(p + 5, empty, 0) == p + 5 && fwrite(empty, 0, 9, stdout) == 0);
  free(empty);
  free(p);
}

static void usable_size(void) {
  for (size_t size = 1; size < 3000000; size += size / 3 + 1) {
    char* p = malloc(size);
    memset(p, 1, malloc_usable_size(p));
    p = realloc(p, size + 3);
    memset(p, 1, malloc_usable_size(p));
    free(p);
  }
}

static void multibyte_precision(void) {
  REQUIRE(setlocale(LC_CTYPE, "C.UTF-8") != NULL);
  wchar_t* p = wmemcpy(malloc(2 * sizeof(wchar_t)), L"\u00e9\u00e9", 2);
  REQUIRE(snprintf(out, 99, "%.4ls", p) == 4);
  free(p);
}

static void numbers_end_early(void) {
  char* p = memcpy(malloc(3), "12,", 3);
  char* end = NULL;
  REQUIRE(strtol(p, &end, 10) == 12 && end == p + 2 && atoi(p) == 12 && atof(p) == 12);
  REQUIRE(strtol(p, &end, 99) == 0 && errno == EINVAL && end == p + 2);
  REQUIRE(strverscmp(p, "13") < 0);
  REQUIRE(strtod(memcpy(malloc(8), "infinity", 8), NULL) > 1e300);
  int number = 0;
  REQUIRE(sscanf("1 x", "%d %d%n", &number, (int*)p, (int*)p) == 1);
  REQUIRE(sscanf("1 x", "%d y%n", &number, (int*)p) == 1);
  REQUIRE(sscanf("ab", "%99s", p) == 1 && sscanf("7", "%hd", (short*)p) == 1);
  qsort(p, 1, 99, NULL);
}

static void near_misses_of_overlap(void) {
  char text[32] = "abc";
  REQUIRE(memcpy(text, text, 4) == text && memcpy(text + 4, text, 4) == text + 4);
  REQUIRE(memmove(text + 1, text, 8) == text + 1 && strcpy(text + 5, text) == text + 5);
  REQUIRE(strncat(text, text, 2) == text && strncpy(text + 8, text, 8) == text + 8);
  REQUIRE(sprintf(text + 6, "%.6s", text) == 6 && strcpy(text + 20, "xy") == text + 20);
  REQUIRE(snprintf(text, sizeof text, "%s", text + 20) == 2 && snprintf(text, 0, "%s", text) == 2);
}

// Each line is one report.
static void overlaps(void) {
  char* p = strcpy(calloc(1, 128), "   indented text, long enough to matter");
  wchar_t wide[16] = L"wide text";
  memcpy(p, p + 3, 4);
  mempcpy(p + 3, p, 4);
  memccpy(p, p + 1, 0, 4);
  strcpy(p, p + 3);
  stpcpy(p, p);
  strncpy(p, p + 3, 20);
  strncat(p, p + 30, 20);
  wmemcpy(wide, wide + 1, 2);
  wcscpy(wide, wide + 1);
  snprintf(p, 128, "12345%s", p + 5);
  sprintf(strcpy(out, "one"), "%s, two", out);
  REQUIRE(strcmp(out, "one, two") == 0);
}

static int conversions;

static int print_nothing(FILE* stream, const struct printf_info* info, const void* const* values) {
  (void)stream, (void)info, (void)values;
  ++conversions;
  return 0;
}

static int take_two_pointers(const struct printf_info* info, size_t count, int* types, int* sizes) {
  (void)info, (void)sizes;
  for (size_t index = 0; index < count && index < 2; ++index) types[index] = PA_POINTER;
  return 2;
}

static void custom_conversion(void) {
  char* p = unterminated();
  REQUIRE(register_printf_specifier('b', print_nothing, take_two_pointers) == 0);
  REQUIRE(sprintf(p, "%b%s", p + 5, p + 5, "ok") == 2 && conversions == 1);
  free(p);
}

static void note_cleanup(void* flag) {
  *(int*)flag = 1;
}

static int ends[2];

static void* read_for_ever(void* flag) {
  pthread_cleanup_push(note_cleanup, flag);
  REQUIRE(read(ends[0], watched, 99) < 0);
  pthread_cleanup_pop(0);
  return NULL;
}

static void cancelled_read(void) {
  int cleaned = 0;
  void* result = NULL;
  pthread_t thread;
  watched = unterminated();
  REQUIRE(pipe(ends) == 0 && pthread_create(&thread, NULL, read_for_ever, &cleaned) == 0);
  REQUIRE(pthread_cancel(thread) == 0 && pthread_join(thread, &result) == 0);
  REQUIRE(result == PTHREAD_CANCELED && cleaned);
}

static void overflow_memcpy(void) {
  char* p = unterminated();
  errno = EDOM;
  memcpy(p, "hello, world", 12);
  REQUIRE(errno == EDOM && p[11] == 'd');
  free(p);
}

static void overflow_into_neighbours(void) {
  char* blocks[64];
  for (int index = 0; index < 64; ++index) blocks[index] = malloc(700);
  int low = 0;
  while (low < 62 && (uintptr_t)(blocks[low + 1] - blocks[low]) > 1024) ++low;
  REQUIRE(low < 62);
  free(blocks[low + 1]);
  memset(blocks[low], 1, blocks[low + 1] + 10 - blocks[low]);
  free(blocks[low]);
}

static void overflow_by_signal(int signal) {
  (void)signal;
  strcpy(watched, "too long");
}

static void overflow_in_handler(void) {
  watched = unterminated();
  signal(SIGUSR1, overflow_by_signal);
  raise(SIGUSR1);
}

static void overflow_count(void) {
  char* p = malloc(2);
  snprintf(out, 99, "%hn%n", (short*)p, (int*)p);
}

static void overflow_read(void) {
  REQUIRE(read(open("/dev/zero", O_RDONLY), (char*)malloc(16) + 16, 8) != 0);
}

static void overflow_fread(void) {
  REQUIRE(fread(malloc(16), 1, 1 << 16, fopen("/dev/zero", "r")) < 1 << 16);
}

static void huge_size(void) {
  memchr(unterminated(), 'h', SIZE_MAX);
  wmemset(malloc(8), 0, SIZE_MAX / 4 + 2);
}

static void freed_large(void) {
  char* p = calloc(64 << 20, 1);
  free(p);
  REQUIRE(strchr(p, 'x') == NULL);
}

static void show_whether_damaged(int signal) {
  (void)signal;
  dprintf(STDOUT_FILENO, watched[0] == 'h' ? "intact" : "damaged");
}

static void aborts_first(void) {
  watched = unterminated();
  signal(SIGABRT, show_whether_damaged);
  sprintf(watched, "%d", 123456);
}

char* malloc_options;

static void switched_on_later(void) {
  char* p = unterminated();
  REQUIRE(strnlen(p, 6) >= 5);
  malloc_options = "B";
  p = unterminated();
  REQUIRE(strnlen(p, 6) >= 5);
}

// Its IFUNC resolver calls string functions while the loader is still relocating.
int early_answer(void);

static void before_start_up(void) {
  REQUIRE(early_answer() == 42);
}
// NOLINTEND

int main(int count, char** arguments) {
  static const struct Scenario scenarios[] = {SCENARIO(generous_bounds),
                                              SCENARIO(nothing_touched),
                                              SCENARIO(usable_size),
                                              SCENARIO(multibyte_precision),
                                              SCENARIO(numbers_end_early),
                                              SCENARIO(near_misses_of_overlap),
                                              SCENARIO(overlaps),
                                              SCENARIO(short_memcmp),
                                              SCENARIO(custom_conversion),
                                              SCENARIO(cancelled_read),
                                              SCENARIO(overflow_memcpy),
                                              SCENARIO(overflow_into_neighbours),
                                              SCENARIO(overflow_in_handler),
                                              SCENARIO(overflow_count),
                                              SCENARIO(overflow_read),
                                              SCENARIO(overflow_fread),
                                              SCENARIO(huge_size),
                                              SCENARIO(freed_large),
                                              SCENARIO(aborts_first),
                                              SCENARIO(switched_on_later),
                                              SCENARIO(before_start_up),
                                              {NULL, NULL}};
  return run_scenario(scenarios, count, arguments);
}
