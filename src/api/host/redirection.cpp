// A file that the host puts on descriptor 2 with one of these calls is meant for its diagnostics,
// and so for our reports. One that merely gets the number, after close(2), is not.

#include <unistd.h>

#include <cstdio>

#include "api/libc/checked.h"
#include "api/replace.h"
#include "report/report.h"

namespace junkyard {
namespace {

int note_descriptor(int descriptor) {
  if (descriptor == STDERR_FILENO) report::standard_error_redirected();
  return descriptor;
}

FILE* note_stream(FILE* stream) {
  if (stream != nullptr && stream == stderr) report::standard_error_redirected();
  return stream;
}

}  // namespace

JUNKYARD_REPLACE(int, dup2, (int from, int to)) {
  const int result = JUNKYARD_NEXT(dup2)(from, to);
  // Duplicating a descriptor onto itself is only a way to ask whether it is open.
  return from == to ? result : note_descriptor(result);
}

JUNKYARD_REPLACE(int, dup3, (int from, int to, int flags)) {
  return note_descriptor(JUNKYARD_NEXT(dup3)(from, to, flags));
}

JUNKYARD_REPLACE(FILE*, freopen, (const char* path, const char* mode, FILE* stream)) {
  api::check_program_strings("freopen", path);
  return note_stream(JUNKYARD_NEXT(freopen)(path, mode, stream));
}

JUNKYARD_REPLACE(FILE*, freopen64, (const char* path, const char* mode, FILE* stream)) {
  api::check_program_strings("freopen64", path);
  return note_stream(JUNKYARD_NEXT(freopen64)(path, mode, stream));
}

}  // namespace junkyard
