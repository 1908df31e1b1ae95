#include "junkyard/run/run_command.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "junkyard/process/collector.h"
#include "junkyard/process/obstacles.h"
#include "junkyard/records/conclusions.h"
#include "junkyard/records/evidence.h"
#include "junkyard/records/watch_summary.h"
#include "junkyard/run/result_files.h"
#include "junkyard/support/console.h"
#include "junkyard/support/environment.h"
#include "junkyard/support/exit_status.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

// How long processes in the background may outlast the command and still be heard.
constexpr Seconds kStragglerGrace{2};
constexpr size_t kMaxSummaryLines = 20;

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

void print_finding(const Finding& finding) {
  print(to_text(finding, {.colour = wants_colour()}));
}

// Not if the user has turned off `watch`, or one of the checks that it would turn on again.
bool watches_by_default(const Settings& settings, const std::string& flags) {
  const bool turned_off = (user_variable("MALLOC_OPTIONS") + flags).find('w') != std::string::npos;
  return !turned_off && settings.check_bounds && settings.check_redzones && settings.check_freed;
}

class CheckedRun {
 public:
  explicit CheckedRun(const RunArguments& arguments)
      : subject_(arguments.subject),
        settings_(user_settings(subject_.flags)),
        flags_(subject_.flags + (arguments.leaks ? "D" : "") +
               (watches_by_default(settings_, subject_.flags) ? "W" : "")),
        preload_(scratch_, settings_, subject_.suppressions),
        collector_(scratch_, preload_.suppressions(), symbolizer_,
                   [this](Finding& finding) { on_new_bug(finding); }) {
    collector_.forward_as(settings_);
  }

  // Throws CannotStart.
  void carry_out(RunResult& result) {
    const pid_t child = supervisor_.start(
        subject_.command, preload_.variables(flags_, "", collector_.channel_path()));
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
  Supervisor supervisor_{{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH}};
  const Settings& settings_;
  std::string flags_;
  Scratch scratch_;
  Preload preload_;
  Symbolizer symbolizer_;
  Collector collector_;
  std::vector<Finding> plain_crashes_;
};

void print_summary(const RunResult& result) {
  for (const std::string& error : result.errors) say(error);
  for (const std::string& note : result.notes) say(note);
  if (!result.ending || (result.processes == 0 && result.findings.empty())) return;

  std::ranges::for_each(summarize_watching(result.watched), say);
  const size_t found = result.findings.size();
  std::string summary = fmt::format(
      "{}, {} checked", found == 0 ? "no findings" : counted(found, "finding", "findings"),
      counted(result.processes, "process", "processes"));
  if (!result.errors.empty()) summary += ", but the check is incomplete";
  if (*result.ending != Ending{}) summary += "; the command " + describe(*result.ending);
  for (size_t index = 0; index < std::min(found, kMaxSummaryLines); ++index) {
    const Finding finding = result.findings[index];
    summary += "\n  " + title(finding);
    if (const auto& leak = finding.leak) {
      summary += ", " + counted(leak->bytes, "byte", "bytes") + " in " +
                 counted(leak->blocks, "block", "blocks") + (leak->direct ? "" : ", indirect");
    }
    if (finding.count > 1) summary += fmt::format(", {} times", finding.count);
    if (finding.processes > 1) summary += fmt::format(" in {} processes", finding.processes);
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
  for (const Output& output : outputs) write_output(output, result);
  if (!result.findings.empty()) return kFoundStatus;
  if (!result.errors.empty() || !result.ending) return trouble_status;
  return imitate(*result.ending);
}

}  // namespace junkyard::command
