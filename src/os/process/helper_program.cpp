// exec makes a process signal its parent with SIGCHLD, whatever clone was told. So the program is
// the child of a side process, which never execs and which does the talking and the reaping.
#include "os/process/helper_program.h"

#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>

#include "base/bits.h"
#include "os/files/output.h"
#include "os/process/limits.h"
#include "os/process/process.h"
#include "os/signals/masks.h"
#include "os/system_call.h"
#include "os/threads/other_stack.h"

namespace junkyard::os {
namespace {

constexpr size_t kStackSize = 24 * kKiB;

struct ProgramStart {
  const Question& question;
  int socket;
};

void disown_host() {
  const rlim_t descriptors = lift_limit(RLIMIT_NOFILE);
  if (system_call(SYS_close_range, 0, ~0U, 0) != 0) {
    constexpr rlim_t kWorthTrying = 4096;
    for (rlim_t descriptor = 0; descriptor < std::min(descriptors, kWorthTrying); ++descriptor) {
      system_call(SYS_close, descriptor);
    }
  }
  lift_limit(RLIMIT_AS);
  lift_limit(RLIMIT_DATA);
  const rlimit none{};
  system_call(SYS_prlimit64, 0, RLIMIT_CORE, &none, nullptr);
  // Were SIGCHLD ignored, the child's pid could be reused before we kill it.
  const KernelAction by_default;
  exchange_action(SIGCHLD, &by_default, nullptr);
}

int become_program(void* argument) {
  const auto& [question, socket] = *static_cast<const ProgramStart*>(argument);
  system_call(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL);
  // dup3 refuses, harmlessly, where the socket already has the number.
  system_call(SYS_dup3, socket, STDIN_FILENO, 0);
  system_call(SYS_dup3, socket, STDOUT_FILENO, 0);
  system_call(SYS_openat, AT_FDCWD, "/dev/null", O_WRONLY);
  system_call(SYS_execve, question.arguments[0], question.arguments, question.environment);
  return 127;
}

Answer converse(const Question& question, int socket, std::span<char> output) {
  const auto now = [] { return static_cast<long>(monotonic_nanoseconds() / 1'000'000); };
  const long deadline = now() + question.total_milliseconds;
  std::string_view input = question.input;
  bool sending = true;
  Answer answer;
  while (answer.size < output.size()) {
    const long patience = std::min<long>(question.silence_milliseconds, deadline - now());
    if (patience <= 0 || !wait_for(socket, sending ? POLLIN | POLLOUT : POLLIN, patience)) {
      answer.timed_out = true;
      break;
    }
    if (sending) {
      const long sent = system_call(SYS_sendto, socket, input.data(), input.size(),
                                    MSG_DONTWAIT | MSG_NOSIGNAL, nullptr, 0);
      if (sent > 0) input.remove_prefix(static_cast<size_t>(sent));
      sending = !input.empty() && (sent > 0 || sent == -EAGAIN);
      if (!sending) system_call(SYS_shutdown, socket, SHUT_WR);
    }
    const long received = system_call(SYS_recvfrom, socket, &output[answer.size],
                                      output.size() - answer.size, MSG_DONTWAIT, nullptr, nullptr);
    if (received == -EAGAIN) continue;
    if (received <= 0) break;
    answer.size += static_cast<size_t>(received);
  }
  return answer;
}

Answer supervise(const Question& question, std::span<char> stack, std::span<char> output) {
  disown_host();
  std::array<int, 2> sockets{};
  if (system_call(SYS_socketpair, AF_UNIX, SOCK_STREAM, 0, sockets.data()) != 0) return {};
  ProgramStart start{question, sockets[1]};
  const pid_t child =
      clone(become_program, stack.data() + stack.size(), CLONE_VM | CLONE_VFORK | SIGCHLD, &start);
  if (child < 0) return {};
  system_call(SYS_close, sockets[1]);

  const Answer answer = converse(question, sockets[0], output);
  system_call(SYS_kill, child, SIGKILL);
  system_call(SYS_wait4, child, nullptr, 0, nullptr);
  return answer;
}

}  // namespace

Answer ask_program(const Question& question, std::span<char> output) {
  alignas(16) std::array<char, kStackSize> side_stack;
  alignas(16) std::array<char, kStackSize> program_stack;
  Answer answer;
  call_in_side_process(side_stack, [&] { answer = supervise(question, program_stack, output); });
  return answer;
}

}  // namespace junkyard::os
