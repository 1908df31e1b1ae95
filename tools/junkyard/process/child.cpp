#include "junkyard/process/child.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <sstream>
#include <system_error>

#include "junkyard/support/exit_status.h"
#include "junkyard/support/text.h"

namespace junkyard::command {
namespace {

constexpr int kCannotExecuteStatus = 126;
constexpr int kNotFoundStatus = 127;
constexpr int kSignalStatusBase = 128;

[[noreturn]] void fail(const char* call) {
  throw std::system_error(errno, std::generic_category(), call);
}

void forbid_core_file() {
  rlimit limit{};
  getrlimit(RLIMIT_CORE, &limit);
  limit.rlim_cur = 0;
  setrlimit(RLIMIT_CORE, &limit);
}

// Keeps our own files off a standard descriptor that is closed. The child finds it closed again.
void occupy_standard_descriptors() {
  for (int number = STDIN_FILENO; number <= STDERR_FILENO; ++number) {
    if (fcntl(number, F_GETFD) < 0) open("/dev/null", O_RDWR | O_CLOEXEC);
  }
}

bool is_ignored(int signal) {
  struct sigaction action {};
  return sigaction(signal, nullptr, &action) == 0 && action.sa_handler == SIG_IGN;
}

pid_t parent_of(const std::filesystem::path& process) {
  // "PID (NAME) STATE PARENT ...", where NAME may hold anything.
  std::string line;
  std::getline(std::ifstream(process / "stat"), line, '\0');
  std::istringstream fields(line.substr(line.rfind(')') + 1));
  char state = 0;
  pid_t parent = 0;
  fields >> state >> parent;
  return parent;
}

}  // namespace

std::string describe(const Ending& ending) {
  if (ending.signal == 0) return "exited with status " + std::to_string(ending.status);
  const char* name = sigabbrev_np(ending.signal);
  return name != nullptr ? std::string("died of SIG") + name
                         : "died of signal " + std::to_string(ending.signal);
}

int imitate(const Ending& ending) {
  if (ending.signal == 0) return ending.status;
  prctl(PR_SET_DUMPABLE, 0);
  signal(ending.signal, SIG_DFL);
  sigset_t only{};
  sigaddset(&only, ending.signal);
  sigprocmask(SIG_UNBLOCK, &only, nullptr);
  raise(ending.signal);
  // The first process of a container survives that.
  return kSignalStatusBase + ending.signal;
}

CannotStart::CannotStart(const std::string& program, int error)
    : std::runtime_error("cannot run " + printable(program) + ": " + std::strerror(error)),
      status_(error == ENOENT ? kNotFoundStatus : kCannotExecuteStatus) {}

Pipe::Pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) fail("pipe");
  reader = Descriptor(ends[0]);
  writer = Descriptor(ends[1]);
}

Supervisor::Supervisor(std::initializer_list<int> signals) {
  occupy_standard_descriptors();
  // While SIGCHLD is ignored, the kernel discards a child's status.
  original_child_action_ = signal(SIGCHLD, SIG_DFL);
  sigset_t watched{};
  sigaddset(&watched, SIGCHLD);
  for (const int signal : signals) {
    if (!is_ignored(signal)) sigaddset(&watched, signal);
  }
  signals_ = Descriptor(signalfd(-1, &watched, SFD_CLOEXEC | SFD_NONBLOCK));
  if (!signals_) fail("signalfd");

  // Printing must neither end nor stop us, whatever became of the pipe or the terminal.
  sigset_t blocked = watched;
  sigaddset(&blocked, SIGPIPE);
  sigaddset(&blocked, SIGTTOU);
  sigaddset(&blocked, SIGXFSZ);
  sigprocmask(SIG_BLOCK, &blocked, &original_mask_);

  for (const pid_t child : children()) inherited_.insert(child);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
}

// The signals stay blocked: one that is pending must not cut the cleaning up short.
Supervisor::~Supervisor() {
  prctl(PR_SET_CHILD_SUBREAPER, 0);
}

void Supervisor::become(const std::vector<std::string>& command, const Variables& variables,
                        const std::optional<Detached>& detached, int failure_pipe) const {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (detached) {
    setsid();
    forbid_core_file();
    dup2(detached->input, STDIN_FILENO);
    dup2(detached->output, STDOUT_FILENO);
    dup2(detached->errors, STDERR_FILENO);
  }
  for (const auto& [name, value] : variables) {
    value.empty() ? unsetenv(name.c_str()) : setenv(name.c_str(), value.c_str(), 1);
  }
  std::vector<char*> argv(command.size() + 1);
  std::transform(command.begin(), command.end(), argv.begin(),
                 [](const std::string& word) { return const_cast<char*>(word.c_str()); });
  signal(SIGCHLD, original_child_action_);
  sigprocmask(SIG_SETMASK, &original_mask_, nullptr);
  execvp(argv[0], argv.data());
  const int error = errno;
  _exit(write(failure_pipe, &error, sizeof error) > 0 ? kNotFoundStatus : kTroubleStatus);
}

pid_t Supervisor::start(const std::vector<std::string>& command, const Variables& variables,
                        const std::optional<Detached>& detached) {
  Pipe failure;
  ending_.reset();
  child_ = fork();
  if (child_ < 0) fail("fork");
  if (child_ == 0) become(command, variables, detached, failure.writer.number());
  failure.writer.close();
  int error = 0;
  if (read(failure.reader.number(), &error, sizeof error) <= 0) return child_;
  waitpid(child_, nullptr, 0);
  throw CannotStart(command.front(), error);
}

void Supervisor::wait(Seconds longest) const {
  pollfd ready{.fd = descriptor(), .events = POLLIN, .revents = 0};
  const auto milliseconds = std::chrono::ceil<std::chrono::milliseconds>(longest).count();
  poll(&ready, 1, std::max(0, static_cast<int>(milliseconds)));
}

std::optional<signalfd_siginfo> Supervisor::next_signal() const {
  signalfd_siginfo info{};
  while (read(descriptor(), &info, sizeof info) > 0) {
    if (info.ssi_signo != SIGCHLD) return info;
  }
  return std::nullopt;
}

std::optional<Ending> Supervisor::reap() {
  int status = 0;
  for (pid_t ended = 0; (ended = waitpid(-1, &status, WNOHANG | __WALL)) > 0;) {
    inherited_.erase(ended);
    if (ended != child_ || ending_) continue;
    ending_ = WIFSIGNALED(status) ? Ending{.signal = WTERMSIG(status)}
                                  : Ending{.status = WEXITSTATUS(status)};
  }
  return ending_;
}

std::vector<pid_t> Supervisor::children() const {
  siginfo_t unused{};
  if (waitid(P_ALL, 0, &unused, WEXITED | WNOHANG | WNOWAIT | __WALL) != 0) return {};
  std::vector<pid_t> found;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator("/proc", error)) {
    const auto pid = static_cast<pid_t>(std::strtol(entry.path().filename().c_str(), nullptr, 10));
    if (pid <= 0 || inherited_.contains(pid) || parent_of(entry.path()) != getpid()) continue;
    // In a new pid namespace, /proc may still count in the old one's numbers.
    if (waitid(P_PID, pid, &unused, WEXITED | WNOHANG | WNOWAIT | __WALL) == 0) {
      found.push_back(pid);
    }
  }
  return found;
}

// A child's id cannot be reused before we reap it, so no stranger is ever hit. Each generation's
// death hands us the next.
void Supervisor::kill_descendants() {
  if (child_ > 0 && !reap()) {
    kill(-child_, SIGKILL);
    kill(child_, SIGKILL);
  }
  for (bool killed_any = true; killed_any;) {
    killed_any = false;
    for (const pid_t child : children()) {
      if (kill(child, SIGKILL) != 0) continue;
      siginfo_t unused{};
      waitid(P_PID, child, &unused, WEXITED | WNOWAIT | __WALL);
      killed_any = true;
    }
    reap();
  }
}

}  // namespace junkyard::command
