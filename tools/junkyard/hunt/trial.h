#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "junkyard/hunt/input_replay.h"
#include "junkyard/hunt/setup.h"
#include "junkyard/hunt/transcript.h"
#include "junkyard/process/child.h"
#include "junkyard/process/collector.h"
#include "junkyard/process/preload.h"
#include "junkyard/process/subject.h"
#include "junkyard/records/records.h"

// One unattended run of the command under `junkyard hunt`.
namespace junkyard::command {

struct Trial {
  Setup setup{};
  size_t number = 0;
  pid_t pid = 0;
  std::optional<Ending> ending{};  // None if it ran out of time.
  Transcript output{};
  Transcript errors{};
  Records records{};
  std::vector<Finding> findings{};  // Those of the records, symbolized.
  std::vector<Finding> notes{};     // Of the noted byte. They are not symbolized or suppressed.
  std::vector<std::string> remarks{};
  bool recurs = true;  // False: a repeat of this run found nothing.

  // The finding that says most about a cause, and the earliest of those. Null if there is none.
  const Finding* finding() const;
  // That finding's title, or else how it ended.
  std::string outcome() const;
};

// Says how a run went, for the line of progress.
using Narration = std::function<std::string(const Trial&)>;

// A run's output is hidden, but a command that failed for a plain reason should get to say so.
void print_last_errors(const Trial& first);

// A signal asked us to stop. No process of the run is left.
struct Interrupted {
  int signal;
};

class TrialRunner {
 public:
  TrialRunner(const Subject& subject, std::optional<Seconds> timeout);

  // Prints a line of progress, which ends with the outcome. Throws Interrupted or CannotStart.
  Trial run(const Setup& setup, const Narration& outcome);

  const Settings& settings() const { return settings_; }
  // False if the user has turned tripwires off, or this processor has none.
  bool may_watch() const;
  // The checks that any run so far failed to make.
  const std::set<std::string>& gaps() const { return gaps_; }
  bool ran_out_of_guards() const { return ran_out_of_guards_; }
  size_t runs() const { return runs_; }
  size_t runs_cut_short() const { return runs_cut_short_; }
  Symbolizer& symbolizer() { return symbolizer_; }
  bool is_suppressed(const Finding& finding) const;
  // A shell command that repeats a run under gdb, and stops at `breakpoint` if there is one.
  std::string reproduction(const Setup& setup, const Place* breakpoint = nullptr) const;

 private:
  std::optional<Seconds> time_limit(const Setup& setup) const;
  void execute(Trial& trial, const Variables& variables, Collector& collector);
  void sort_records(Trial& trial);

  const Subject& subject_;
  std::optional<Seconds> timeout_;
  Supervisor supervisor_{{SIGHUP, SIGINT, SIGQUIT, SIGTERM}};
  const Settings& settings_;
  Scratch scratch_;
  Preload preload_;
  InputReplay input_;
  Symbolizer symbolizer_;
  std::optional<Seconds> first_duration_;
  std::set<std::string> gaps_;
  bool ran_out_of_guards_ = false;
  size_t runs_ = 0;
  size_t runs_cut_short_ = 0;
};

}  // namespace junkyard::command
