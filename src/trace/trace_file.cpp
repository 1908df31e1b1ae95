#include "trace/trace_file.h"

#include <fcntl.h>

#include <cerrno>

#include "options/values.h"
#include "os/files/output.h"
#include "os/process/process.h"
#include "report/report.h"
#include "trace/format.h"

namespace junkyard::trace {
namespace {

constexpr int kMaxOldTraces = 100'000;

bool holds_trace(const os::File& file) {
  std::array<char, kMagic.size()> start{};
  // Zeros: its writer was stopped before the header.
  return file.read(start) == start.size() && (start == kMagic || start == decltype(start){});
}

int move_aside(const Text& path, Text& aside) {
  int error = EEXIST;
  for (int number = 1; error == EEXIST && number <= kMaxOldTraces; ++number) {
    aside.clear();
    aside.format("{}.old-{}", path.view(), number);
    error = aside.truncated() ? ENAMETOOLONG : os::rename_file(path.c_str(), aside.c_str());
  }
  return error;
}

}  // namespace

const char* claim_trace_file(std::string_view pattern, bool forked, Text& path, Text& scratch,
                             os::Journal& journal) {
  const pid_t process = os::process_id();
  if (!expand_pattern(pattern, process, path) && forked) path.format(".{}", process);

  constexpr int kAttempts = 8;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    if (path.truncated()) return describe_file_error(ENAMETOOLONG);
    const os::File file = os::File::create_private(path.c_str(), O_RDWR);
    if (!file) return describe_file_error(file.error());
    // A living process is writing there, usually the one that started us.
    if (!os::try_lock_file(file)) {
      path.format(".{}", process);
      continue;
    }
    const std::optional<os::FileStatus> status = os::status_of(file.descriptor());
    if (status && status->size != 0 && !holds_trace(file)) {
      return "the file exists and is not a trace";
    }
    if (!status || !os::make_private(file, *status)) {
      return kNotOurFile;
    }
    const bool empty = status->size == 0;
    // What is there comes from an earlier run, or from this process before exec.
    const int error = empty ? journal.open(file, path.c_str()) : move_aside(path, scratch);
    if (error != 0) return describe_file_error(error);
    if (empty) return nullptr;
  }
  return "other processes keep taking the file";
}

const char* describe_file_error(int error) {
  if (error == ELOOP) return "it is a symbolic link";
  if (error == ESTALE) return "the file was replaced or cut short";
  return os::describe_error(error);
}

void say_stopped(std::string_view path, std::string_view cause) {
  constexpr size_t kShown = 400;
  FixedText<kShown + 128> text;
  report::check_not_made(
      text.format("the trace stops: cannot write {}: {}", path.substr(0, kShown), cause).view());
}

}  // namespace junkyard::trace
