#include "support/process.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <fstream>
#include <sstream>
#include <system_error>
#include <thread>

namespace junkyard::test {
namespace {

bool steers_allocators(std::string_view variable) {
  return variable.starts_with("MALLOC_") || variable.starts_with("JUNKYARD_") ||
         variable.starts_with("GLIBC_TUNABLES=") || variable.starts_with("LD_PRELOAD=");
}

std::vector<std::string> environment_for(const Command& command) {
  std::vector<std::string> variables = command.environment;
  const auto add_unless_set = [&](const std::string& variable) {
    const std::string name = variable.substr(0, variable.find('=') + 1);
    for (const std::string& other : variables) {
      if (other.starts_with(name)) return;
    }
    variables.push_back(variable);
  };
  if (command.preload) add_unless_set("LD_PRELOAD=" + library_path());
  add_unless_set("XDG_CACHE_HOME=" + build_path("cache"));
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (!steers_allocators(*variable)) add_unless_set(*variable);
  }
  return variables;
}

std::vector<char*> as_argv(std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size() + 1);
  for (std::string& string : strings) pointers.push_back(string.data());
  pointers.push_back(nullptr);
  return pointers;
}

pid_t start(const Command& command, const ScratchDirectory& files) {
  std::vector<std::string> arguments = command.arguments;
  std::vector<std::string> variables = environment_for(command);
  const std::vector<char*> argv = as_argv(arguments);
  const std::vector<char*> envp = as_argv(variables);
  const std::string in = files / "in";
  const std::string out = files / "out";
  const std::string err = files / "err";

  const pid_t child = fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "fork");
  if (child > 0) return child;
  setpgid(0, 0);
  rlimit core{};
  getrlimit(RLIMIT_CORE, &core);
  core.rlim_cur = 0;
  setrlimit(RLIMIT_CORE, &core);
  dup2(open(in.c_str(), O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  dup2(open(out.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600), STDOUT_FILENO);
  dup2(open(err.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600), STDERR_FILENO);
  if (command.directory.empty() || chdir(command.directory.c_str()) == 0) {
    execvpe(argv[0], argv.data(), envp.data());
  }
  perror(argv[0]);
  _exit(127);
}

// Leaves the child a zombie, so that its process group's id cannot be reused yet.
bool ends_in_time(pid_t child, int seconds) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(seconds);
  while (std::chrono::steady_clock::now() < deadline) {
    siginfo_t info{};
    waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT);
    if (info.si_pid == child) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return false;
}

}  // namespace

std::string build_path(const std::string& relative) {
  return JUNKYARD_BUILD_DIR "/" + relative;
}

std::string source_path(const std::string& relative) {
  return JUNKYARD_SOURCE_DIR "/" + relative;
}

std::string library_path() {
  const char* other = getenv("TEST_LIBRARY");
  return other != nullptr ? other : build_path("src/api/libjunkyard.so");
}

std::string command_path() {
  const char* other = getenv("TEST_COMMAND");
  return other != nullptr ? other : build_path("tools/junkyard/junkyard");
}

bool on_path(const std::string& program) {
  return run({.arguments = {"sh", "-c", "command -v \"$0\"", program}, .preload = false}).status ==
         0;
}

Result run(const Command& command) {
  const ScratchDirectory files;
  write_file(files / "in", command.input);
  const pid_t child = start(command, files);
  Result result;
  result.timed_out = !ends_in_time(child, command.seconds);
  kill(-child, SIGKILL);
  int status = 0;
  waitpid(child, &status, 0);
  if (WIFEXITED(status)) result.status = WEXITSTATUS(status);
  if (WIFSIGNALED(status)) result.signal = WTERMSIG(status);
  result.out = read_file(files / "out");
  result.err = read_file(files / "err");
  return result;
}

std::ostream& operator<<(std::ostream& stream, const Result& result) {
  return stream << "status " << result.status << ", signal " << result.signal
                << (result.timed_out ? ", timed out" : "") << "\n--- stdout\n"
                << result.out << "--- stderr\n"
                << result.err;
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

void write_file(const std::filesystem::path& path, std::string_view content) {
  std::ofstream(path, std::ios::binary) << content;
}

ScratchDirectory::ScratchDirectory() {
  std::string name = std::filesystem::temp_directory_path() / "junkyard-test.XXXXXX";
  if (mkdtemp(name.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(), name);
  }
  path_ = name;
}

ScratchDirectory::~ScratchDirectory() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace junkyard::test
