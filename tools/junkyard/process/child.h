#pragma once

#include <sys/signalfd.h>
#include <sys/types.h>

#include <csignal>
#include <initializer_list>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "junkyard/process/preload.h"
#include "junkyard/support/clock.h"
#include "junkyard/support/descriptor.h"

// Starting the user's command, and watching it and all that it starts.
namespace junkyard::command {

struct Ending {
  int status = 0;
  int signal = 0;  // If one ended it.

  bool operator==(const Ending&) const = default;
};
// "exited with status 3", "died of SIGSEGV"
std::string describe(const Ending& ending);
// Dies of the same signal, with no core file, or else returns the status to exit with.
int imitate(const Ending& ending);

class CannotStart : public std::runtime_error {
 public:
  CannotStart(const std::string& program, int error);
  // As a shell gives it: 127 if there is no such program, and otherwise 126.
  int status() const { return status_; }

 private:
  int status_;
};

struct Pipe {
  Pipe();

  Descriptor reader;
  Descriptor writer;
};

// The standard descriptors of a child that runs unattended: in its own session, with no core file.
struct Detached {
  int input;
  int output;
  int errors;
};

// While it lives, signals wait to be read and orphaned descendants become our children.
class Supervisor {
 public:
  // Signals that we were started with ignored stay ignored.
  explicit Supervisor(std::initializer_list<int> signals);
  ~Supervisor();
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;

  // Throws CannotStart.
  pid_t start(const std::vector<std::string>& command, const Variables& variables,
              const std::optional<Detached>& detached = std::nullopt);

  // Readable when a signal has come or a child has ended.
  int descriptor() const { return signals_.number(); }
  void wait(Seconds longest) const;
  std::optional<signalfd_siginfo> next_signal() const;

  // Collects every child that has ended. Tells how the last one started ended, once it has.
  std::optional<Ending> reap();
  // Our children, adopted ones included. Deeper descendants have an ancestor among them.
  std::vector<pid_t> children() const;
  void kill_descendants();

 private:
  [[noreturn]] void become(const std::vector<std::string>& command, const Variables& variables,
                           const std::optional<Detached>& detached, int failure_pipe) const;

  sigset_t original_mask_{};
  sighandler_t original_child_action_ = SIG_DFL;
  Descriptor signals_;
  std::set<pid_t> inherited_;  // Children of the shell that became us: `junkyard > >(tee log)`.
  pid_t child_ = 0;
  std::optional<Ending> ending_;
};

}  // namespace junkyard::command
