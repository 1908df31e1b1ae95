#include "junkyard/run/run_command.h"

#include <elf.h>
#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <set>
#include <sstream>

#include "junkyard/process/obstacles.h"
#include "junkyard/records/records.h"
#include "junkyard/run/run_result.h"
#include "junkyard/support/console.h"
#include "junkyard/support/exit_status.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

constexpr Seconds kShortestPause{0.2};
// Looking for new findings takes at most this share of the time, however many files there are.
constexpr double kLookingShare = 0.02;
// How long processes in the background may outlast the command and still be heard.
constexpr Seconds kStragglerGrace{2};
constexpr size_t kMaxSummaryLines = 20;

struct Output {
  std::string path;
  std::string (*render)(const RunResult&);
};

std::string cannot_write(const std::string& path, int error) {
  return "cannot write " + printable(path) + ": " + std::strerror(error);
}

bool names_descriptor(const std::string& path) {
  return path.starts_with("/dev/std") || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/self/fd/");
}

// In `--json ./test input`, the name of the result was forgotten.
bool holds_program(const std::string& path) {
  std::string start(4, '\0');
  if (os::is_runnable(path.c_str())) std::ifstream(path).read(start.data(), std::ssize(start));
  return start == ELFMAG || start.starts_with("#!");
}

void write_file(const std::string& path, std::string_view content) {
  // Appending keeps what the command wrote to a redirected /dev/stdout.
  const int placement = names_descriptor(path) ? O_APPEND : O_TRUNC;
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | placement, 0666));
  if (const int error = file ? os::write_all(file.number(), content) : errno; error != 0) {
    throw std::runtime_error(cannot_write(path, error));
  }
}

// Empties the files at once: a bad path should not show after an hour, nor an old result survive.
std::vector<Output> prepare_outputs(const RunArguments& arguments) {
  std::vector<Output> outputs = {
      {arguments.json, as_json}, {arguments.sarif, as_sarif}, {arguments.junit, as_junit}};
  std::erase_if(outputs, [](const Output& output) { return output.path.empty(); });
  std::set<fs::path> files;
  for (Output& output : outputs) {
    if (output.path == "-") output.path = "/dev/stdout";
    for (size_t at = 0; (at = output.path.find("%p")) != std::string::npos;) {
      output.path.replace(at, 2, std::to_string(getpid()));
    }
    if (holds_program(output.path)) {
      throw std::runtime_error("will not write a result over the program " +
                               printable(output.path));
    }
    const bool shareable = names_descriptor(output.path) || output.path == "/dev/null";
    if (!shareable && !files.insert(fs::absolute(output.path).lexically_normal()).second) {
      throw std::runtime_error("two results cannot both go to " + printable(output.path));
    }
  }
  for (const Output& output : outputs) {
    if (std::error_code error; !fs::is_fifo(output.path, error)) write_file(output.path, "");
  }
  return outputs;
}

// The terminal signals the whole foreground group, the command included. Only a hang-up may come
// to us alone.
bool should_pass_on(const signalfd_siginfo& signal, pid_t child) {
  if (signal.ssi_code == SI_KERNEL)
    return signal.ssi_signo == SIGHUP || signal.ssi_signo == SIGALRM;
  return static_cast<pid_t>(signal.ssi_pid) != child;
}

// For an enclosing `junkyard run`, or a user who set `json=`. It appends, as the library would.
void copy_records(const fs::path& from, const fs::path& to, RunResult& result) {
  std::error_code ignored;
  fs::create_directories(to, ignored);
  for (const fs::path& path : fs::directory_iterator(from)) {
    const std::string records = (std::ostringstream() << std::ifstream(path).rdbuf()).str();
    const fs::path copy = to / path.filename();
    const os::File file = os::File::create_private(copy.c_str(), O_WRONLY | O_APPEND);
    if (const int error = file ? os::write_all(file.descriptor(), records) : file.error()) {
      result.errors.push_back(cannot_write(copy, error));
      return;
    }
  }
}

class CheckedRun {
 public:
  explicit CheckedRun(const RunArguments& arguments)
      : subject_(arguments.subject),
        flags_(subject_.flags + (arguments.leaks ? "D" : "")),
        settings_(user_settings(flags_)),
        preload_(scratch_, settings_, subject_.suppressions) {}

  // Throws CannotStart.
  void carry_out(RunResult& result) {
    const pid_t child =
        supervisor_.start(subject_.command, preload_.variables(flags_, "", directory_));
    result.ending = follow(child);
    if (const size_t left = wait_for_stragglers(); left > 0) {
      result.notes.push_back(counted(left, "process is", "processes are") +
                             " still running; later findings are not collected");
    }
    gather(result);
    if (settings_.json_directory != nullptr) {
      copy_records(directory_, settings_.json_directory, result);
    }
  }

 private:
  Ending follow(pid_t child) {
    auto next_look = Clock::now() + kShortestPause;
    while (true) {
      supervisor_.wait(next_look - Clock::now());
      while (const auto signal = supervisor_.next_signal()) {
        if (should_pass_on(*signal, child)) kill(child, static_cast<int>(signal->ssi_signo));
      }
      if (const auto ending = supervisor_.reap()) return *ending;
      if (const auto now = Clock::now(); now >= next_look) {
        print_new(fold(read_records(directory_).findings, symbolizer_));
        const Seconds spent = Clock::now() - now;
        next_look = Clock::now() + std::max(kShortestPause, spent / kLookingShare);
      }
    }
  }

  // Returns how many are left. They may be meant to stay, so they are not ended.
  size_t wait_for_stragglers() {
    const auto deadline = Clock::now() + kStragglerGrace;
    while (!supervisor_.next_signal() && Clock::now() < deadline) {
      supervisor_.reap();
      if (supervisor_.children().empty()) return 0;
      supervisor_.wait(deadline - Clock::now());
    }
    supervisor_.reap();
    return supervisor_.children().size();
  }

  void print_new(const std::vector<FoldedFinding>& findings) {
    for (const FoldedFinding& folded : findings) {
      if (!printed_.insert(identity(folded.finding)).second) continue;
      print(to_text(folded.finding, {.colour = wants_colour()}));
    }
  }

  void gather(RunResult& result) {
    Records records = read_records(directory_);
    result.findings = fold(std::move(records.findings), symbolizer_);
    print_new(result.findings);

    result.processes = count_checked_processes(records);
    result.errors = obstacles_in_run(records, subject_.allow_unchecked);
    if (result.errors.empty()) {
      std::ranges::copy(unchecked_programs(records), std::back_inserter(result.notes));
    } else if (result.processes > 0) {
      result.notes.emplace_back(kAllowUncheckedHint);
    }
    std::ranges::copy(programs_without_preload(records), std::back_inserter(result.notes));

    std::set<std::string> told;
    for (const Problem& problem : records.problems) {
      if (!told.insert(problem.message).second) continue;
      (problem.fatal ? result.errors : result.notes)
          .push_back(printable(problem.process.program + ": " + problem.message));
    }
    if (!records.unreadable.empty()) {
      result.errors.push_back(counted(records.unreadable.size(), "record", "records") +
                              " could not be read: " + printable(records.unreadable.front()));
    }
  }

  const Subject& subject_;
  Supervisor supervisor_{{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH}};
  std::string flags_;
  const Settings& settings_;
  Scratch scratch_;
  Preload preload_;
  fs::path directory_ = scratch_.make_records_directory();
  Symbolizer symbolizer_;
  std::set<std::string> printed_;
};

void print_summary(const RunResult& result) {
  for (const std::string& error : result.errors) say(error);
  for (const std::string& note : result.notes) say(note);
  if (!result.ending || (result.processes == 0 && result.findings.empty())) return;

  const size_t found = result.findings.size();
  std::string summary = fmt::format(
      "{}, {} checked", found == 0 ? "no findings" : counted(found, "finding", "findings"),
      counted(result.processes, "process", "processes"));
  if (!result.errors.empty()) summary += ", but the check is incomplete";
  if (*result.ending != Ending{}) summary += "; the command " + describe(*result.ending);
  for (size_t index = 0; index < std::min(found, kMaxSummaryLines); ++index) {
    const auto& [finding, processes] = result.findings[index];
    summary += "\n  " + title(finding);
    if (const auto& leak = finding.leak) {
      summary += ", " + counted(leak->bytes, "byte", "bytes") + " in " +
                 counted(leak->blocks, "block", "blocks") + (leak->direct ? "" : ", indirect");
    }
    if (finding.count > 1) summary += fmt::format(", {} times", finding.count);
    if (processes > 1) summary += fmt::format(" in {} processes", processes);
  }
  if (found > kMaxSummaryLines) summary += fmt::format("\n  and {} more", found - kMaxSummaryLines);
  say(summary);
}

}  // namespace

int run_command(const RunArguments& arguments) {
  const Subject& subject = arguments.subject;
  RunResult result{.command = subject.command, .directory = fs::current_path()};
  const std::vector<Output> outputs = prepare_outputs(arguments);
  int trouble_status = kTroubleStatus;
  try {
    const auto obstacle = obstacle_in_file(subject.command);
    if (obstacle && !subject.allow_unchecked) throw std::runtime_error(*obstacle);
    if (obstacle) result.notes.push_back(*obstacle);
    CheckedRun(arguments).carry_out(result);
  } catch (const CannotStart& error) {
    result.errors.emplace_back(error.what());
    trouble_status = error.status();
  } catch (const std::runtime_error& error) {
    result.errors.emplace_back(error.what());
  }

  print_summary(result);
  for (const Output& output : outputs) write_file(output.path, output.render(result));
  if (!result.findings.empty()) return kFoundStatus;
  if (!result.errors.empty() || !result.ending) return trouble_status;
  return imitate(*result.ending);
}

}  // namespace junkyard::command
