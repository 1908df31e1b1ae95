#include "report/output/destination.h"

#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <climits>

#include "base/text.h"
#include "options/values.h"
#include "os/files/output.h"
#include "os/process/environment.h"
#include "os/process/process.h"
#include "report/text/writer.h"

namespace junkyard::report {
namespace {

// The identity of the file that is meant to be descriptor 2, or 0.
constinit std::atomic<uint64_t> standard_error_identity = 0;
constinit std::atomic<bool> standard_error_confirmed = false;
constinit bool has_complained = false;
// A full pipe is waited for, but not again for every report once that was in vain.
constinit bool reader_is_stuck = false;
constexpr long kPatienceMilliseconds = 5000;

bool has_identity(int descriptor, uint64_t identity) {
  const std::optional<os::FileStatus> status = os::status_of(descriptor);
  return status && status->identity() == identity;
}

const char* describe_refusal(int error) {
  if (error == ELOOP) return "it is a symbolic link";
  if (error == EPERM) return "it belongs to another user, or has a second name";
  return os::describe_error(error);
}

}  // namespace

void adopt_standard_error() {
  const std::optional<os::FileStatus> status = os::status_of(STDERR_FILENO);
  standard_error_identity = status ? status->identity() : 0;
}

void confirm_standard_error() {
  standard_error_confirmed = has_identity(STDERR_FILENO, standard_error_identity);
}

os::File open_records(const char* directory, pid_t pid, Text& path) {
  // After a change of user the earlier file can no longer be opened.
  path.format("{}/{}-{}.jsonl", directory, pid, os::effective_user());
  return os::open_own_file(path.c_str());
}

Destination Destination::standard_error() {
  const uint64_t identity = standard_error_identity;
  if (has_identity(STDERR_FILENO, identity)) return Destination(STDERR_FILENO);
  if (os::runs_privileged()) return Destination(-1);
  // Many tools close standard error on their way out, just before the checks at exit.
  return Destination(os::borrow_from_parent(STDERR_FILENO, identity));
}

Destination Destination::for_text(const char* log_path, pid_t pid) {
  // These two are symbolic links, but nobody planted them.
  if (log_path == nullptr || log_path == std::string_view("/dev/stderr")) return standard_error();
  if (log_path == std::string_view("/dev/stdout")) return Destination(STDOUT_FILENO);
  // After chroot there may be no such device, and a file must not take its place.
  if (log_path == kNoLog) return Destination(-1);

  FixedText<PATH_MAX + 1> path;
  expand_pattern(log_path, pid, path);
  Destination log(os::open_own_file(path.c_str()));
  if (!log.file_) {
    complain(path.view(), log.file_.error());
    return standard_error();
  }
  log.path_ = log_path;
  return log;
}

Destination Destination::for_json(const char* directory, pid_t pid) {
  FixedText<PATH_MAX + 1> path;
  Destination records(open_records(directory, pid, path));
  if (!records.file_) complain(path.view(), records.file_.error());
  records.path_ = directory;
  return records;
}

bool Destination::is_terminal() const {
  return os::is_terminal(descriptor_);
}

void Destination::write(std::string_view bytes) {
  if (descriptor_ < 0) return;
  const int error =
      os::write_quietly(descriptor_, bytes, reader_is_stuck ? 0 : kPatienceMilliseconds);
  if (error == EAGAIN) reader_is_stuck = true;
  if (error == 0) return;
  descriptor_ = -1;
  if (path_ != nullptr) complain(path_, error);
}

void Destination::complain(std::string_view path, int error) {
  if (std::exchange(has_complained, true)) return;
  Destination destination = standard_error();
  const auto send = [&](std::string_view bytes) { destination.write(bytes); };
  std::array<char, 512> buffer;
  Writer out(buffer, send);
  out.put("junkyard: cannot write to ").put_printable(path);
  out.put(": ").put(describe_refusal(error)).put("\n");
}

}  // namespace junkyard::report
