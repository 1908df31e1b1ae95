#include "junkyard/run/run_command.h"

#include <algorithm>
#include <utility>

#include "junkyard/process/collector.h"
#include "junkyard/process/obstacles.h"
#include "junkyard/records/conclusions.h"
#include "junkyard/records/evidence.h"
#include "junkyard/records/leak_list.h"
#include "junkyard/records/test_names.h"
#include "junkyard/run/result_files.h"
#include "junkyard/run/summary.h"
#include "junkyard/run/valgrind_effects.h"
#include "junkyard/support/console.h"
#include "junkyard/support/environment.h"
#include "junkyard/support/exit_status.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

// How long processes in the background may outlast the command and still be heard.
constexpr Seconds kStragglerGrace{2};

// The terminal signals the whole foreground group, the command included. Only a hang-up may come
// to us alone.
bool should_pass_on(const signalfd_siginfo& signal, pid_t child) {
  if (signal.ssi_code == SI_KERNEL)
    return signal.ssi_signo == SIGHUP || signal.ssi_signo == SIGALRM;
  return static_cast<pid_t>(signal.ssi_pid) != child;
}

void append(std::vector<std::string>& lines, const std::vector<std::string>& more) {
  lines.insert(lines.end(), more.begin(), more.end());
}

// Not if the user has turned off `watch`, or one of the checks that it would turn on again.
bool watches_by_default(const Settings& settings, const std::string& flags) {
  return !user_turned_watch_off(flags) && settings.check_bounds && settings.check_redzones &&
         settings.check_freed;
}

class CheckedRun {
 public:
  explicit CheckedRun(const RunArguments& arguments)
      : subject_(arguments.subject),
        valgrind_(arguments.valgrind),
        settings_(user_settings(subject_.flags)),
        flags_(subject_.flags + flags_for(valgrind_) + (arguments.leaks ? "D" : "") +
               (watches_by_default(settings_, subject_.flags) ? "W" : "")),
        keys_(join_keys(
            {keys_for(valgrind_), arguments.leaks == LeakListing::kAll ? "leaks=all" : ""})),
        leaks_(arguments.leak_limit < 0 ? settings_.leak_limit
                                        : static_cast<size_t>(arguments.leak_limit)),
        preload_(scratch_, settings_, subject_.suppressions),
        collector_(scratch_, preload_.suppressions(), symbolizer_,
                   [this](Finding& finding) { on_new_bug(finding); }) {
    collector_.forward_as(settings_);
  }

  // Throws CannotStart.
  void carry_out(RunResult& result) {
    const pid_t child = supervisor_.start(
        subject_.command, preload_.variables(flags_, keys_, collector_.channel_path()));
    result.ending = follow(child);
    if (const size_t left = wait_for_stragglers(); left > 0) {
      result.notes.push_back(counted(left, "process is", "processes are") +
                             " still running; later findings are not collected");
    }
    gather(result);
  }

 private:
  void on_new_bug(Finding& finding) {
    symbolize(finding, symbolizer_);
    finding.test = test_of(finding, symbolizer_);
    if (finding.leak) return leaks_.take(finding);
    // Whether such a crash is a finding depends on how the command ends.
    if (is_plain_crash(finding)) {
      plain_crashes_.push_back(finding);
    } else {
      print_finding(finding);
    }
  }

  void wait_and_collect() {
    supervisor_.wait(collector_.patience());
    collector_.collect();
    // Whoever has sent the leak signal is waiting for the answer, which comes as a problem.
    const std::vector<Problem>& problems = collector_.so_far().problems;
    for (; settings_.leak_signal > 0 && problems_said_ < problems.size(); ++problems_said_) {
      say(printable(problems[problems_said_].message));
    }
  }

  Ending follow(pid_t child) {
    while (true) {
      wait_and_collect();
      while (const auto signal = supervisor_.next_signal()) {
        if (should_pass_on(*signal, child)) kill(child, static_cast<int>(signal->ssi_signo));
      }
      if (const auto ending = supervisor_.reap()) return *ending;
    }
  }

  // Returns how many are left. They may be meant to stay, so they are not ended.
  size_t wait_for_stragglers() {
    const auto deadline = Clock::now() + kStragglerGrace;
    while (!supervisor_.next_signal() && Clock::now() < deadline) {
      supervisor_.reap();
      if (supervisor_.children().empty()) return 0;
      wait_and_collect();
    }
    supervisor_.reap();
    return supervisor_.children().size();
  }

  void gather(RunResult& result) {
    Records records = collector_.finish();
    if (result.ending == Ending{}) {
      append(result.notes, excuse_death_tests(records, symbolizer_));
    } else {
      std::ranges::for_each(plain_crashes_, print_finding);
    }

    const FoldedFindings none;
    leaks_.finish(shows_lost_blocks(valgrind_) ? records.findings : none);
    result.reachable = leaks_.reachable();
    append(result.notes, excuse_as_asked(records, valgrind_));
    result.processes = count_checked_processes(records);
    result.errors = obstacles_in_run(records, subject_.allow_unchecked);
    if (result.errors.empty()) {
      append(result.notes, unchecked_programs(records));
    } else if (result.processes > 0) {
      result.notes.emplace_back(kAllowUncheckedHint);
    }
    append(result.notes, programs_without_preload(records));
    append(result.notes, remarks_on_run(records));
    append(result.errors, gaps_in_run(records));
    result.findings = std::move(records.findings);
    result.watched = std::move(records.watched);
  }

  const Subject& subject_;
  const ValgrindOptions& valgrind_;
  const Settings& settings_;
  Supervisor supervisor_{{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH,
                          settings_.leak_signal > 0 ? settings_.leak_signal : SIGUSR1}};
  std::string flags_;
  std::string keys_;
  LeakList leaks_;
  Scratch scratch_;
  Preload preload_;
  Symbolizer symbolizer_;
  Collector collector_;
  std::vector<Finding> plain_crashes_;
  size_t problems_said_ = 0;
};

}  // namespace

int run_command(const RunArguments& arguments) {
  const Subject& subject = arguments.subject;
  RunResult result{.command = subject.command, .directory = fs::current_path()};
  const std::vector<Output> outputs = prepare_outputs(arguments);
  const ValgrindOptions& valgrind = arguments.valgrind;
  std::ranges::for_each(valgrind.complaints, say);
  const Descriptor log = open_log(valgrind);
  if (log) redirect_console(log.number());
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

  // Nobody would look in the log for the reason why nothing ran.
  if (!result.ending) redirect_console(STDERR_FILENO);
  print_summary(result, valgrind.quiet);
  for (const Output& output : outputs) write_output(output, result);
  const int found_status = valgrind.error_status.value_or(kFoundStatus);
  if (!result.findings.empty() && found_status != 0) return found_status;
  if (!result.errors.empty() || !result.ending) return trouble_status;
  return imitate(*result.ending);
}

}  // namespace junkyard::command
