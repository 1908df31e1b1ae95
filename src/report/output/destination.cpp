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
#include "report/output/reporter.h"
#include "report/text/layout.h"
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
  if (error == os::kNotOwnFile) return "it belongs to another user, or has a second name";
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
  path.format("{}/{}-{}.jsonl", directory, pid, os::effective_user());
  return os::open_own_file(path.c_str());
}

Destination Destination::standard_error() {
  const uint64_t identity = standard_error_identity;
  const std::optional<os::FileStatus> status = os::status_of(STDERR_FILENO);
  if (status ? status->identity() == identity : standard_error_confirmed.load()) {
    return Destination(STDERR_FILENO);
  }
  if (os::runs_privileged()) return Destination(-1);
  // Many tools close standard error on their way out, just before the checks at exit.
  return Destination(os::borrow_from_parent(STDERR_FILENO, identity));
}

Destination Destination::without_log(pid_t pid) {
  Destination usual = standard_error();
  if (usual.good() && !os::discards_output(usual.descriptor_)) return usual;
  return {SystemLog::open(), pid};
}

Destination Destination::for_text(const char* log_path, pid_t pid) {
  if (log_path == nullptr) return without_log(pid);
  // These two are symbolic links, but nobody planted them.
  if (log_path == std::string_view("/dev/stderr")) return standard_error();
  if (log_path == std::string_view("/dev/stdout")) return Destination(STDOUT_FILENO);
  // After chroot there may be no such device, and a file must not take its place.
  if (log_path == kNoLog) return Destination(-1);

  FixedText<PATH_MAX + 1> path;
  expand_pattern(log_path, pid, path);
  Destination log(os::open_own_file(path.c_str()));
  if (!log.file_) {
    complain(path.view(), log.file_.error());
    return without_log(pid);
  }
  log.path_ = log_path;
  return log;
}

bool Destination::is_terminal() const {
  return os::is_terminal(descriptor_);
}

void Destination::write(std::string_view bytes) {
  if (descriptor_ < 0) return;
  const long patience = reader_is_stuck ? 0 : kPatienceMilliseconds;
  const int error = is_system_log()
                        ? system_log_.send(bytes, base_name(Reporter::program()), pid_, patience)
                        : os::write_quietly(descriptor_, bytes, patience);
  if (error == EAGAIN) reader_is_stuck = true;
  if (error == 0) return;
  descriptor_ = -1;
  if (path_ != nullptr) complain(path_, error);
  // A terminal that has hung up, or a pipe without a reader, shows only when it is written to.
  if (path_ == nullptr && !is_system_log() && (error == EIO || error == EPIPE || error == EBADF)) {
    const SystemLog log = SystemLog::open();
    log.send(bytes, base_name(Reporter::program()), os::process_id(), patience);
  }
}

void Destination::complain(std::string_view path, int error) {
  if (std::exchange(has_complained, true)) return;
  Destination destination = without_log(os::process_id());
  const auto send = [&](std::string_view bytes) { destination.write(bytes); };
  std::array<char, 512> buffer;
  Writer out(buffer, send);
  out.put("junkyard: cannot write to ").put_printable(path);
  out.put(": ").put(describe_refusal(error)).put("\n");
}

}  // namespace junkyard::report
