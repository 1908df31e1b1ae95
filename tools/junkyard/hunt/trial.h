#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "junkyard/hunt/input_replay.h"
#include "junkyard/hunt/transcript.h"
#include "junkyard/process/child.h"
#include "junkyard/process/collector.h"
#include "junkyard/process/preload.h"
#include "junkyard/process/subject.h"
#include "junkyard/records/records.h"

// One unattended run of the command under `junkyard hunt`.
namespace junkyard::command {

struct Setup {
  std::string label;  // For the line of progress.
  std::string flags{};
  std::string keys{};
  bool list_sites = false;
  bool count_blocks = false;
};

struct Trial {
  Setup setup{};
  pid_t pid = 0;
  std::optional<Ending> ending{};  // None if it ran out of time.
  Transcript output{};
  Transcript errors{};
  Records records{};
  std::vector<Finding> findings{};  // Those of the records, symbolized.
  std::vector<std::string> notes{};

  // The finding that says most about a cause, and the earliest of those. Null if there is none.
  const Finding* finding() const;
  // That finding's title, or else how it ended.
  std::string outcome() const;
};

// A signal asked us to stop. No process of the run is left.
struct Interrupted {
  int signal;
};

class TrialRunner {
 public:
  TrialRunner(const Subject& subject, std::optional<Seconds> timeout);

  // Prints a line of progress, which ends with the outcome. Throws Interrupted or CannotStart.
  Trial run(const Setup& setup,
            const std::function<std::string(const Trial&)>& outcome = &Trial::outcome);

  // The checks that any run so far failed to make.
  const std::set<std::string>& gaps() const { return gaps_; }
  size_t runs() const { return runs_; }
  size_t runs_cut_short() const { return runs_cut_short_; }
  Symbolizer& symbolizer() { return symbolizer_; }
  bool is_suppressed(const Finding& finding) const;
  // A shell command that repeats a run under gdb.
  std::string reproduction(const Setup& setup) const;

 private:
  std::optional<Seconds> time_limit(const Setup& setup) const;
  void execute(Trial& trial, const Variables& variables, Collector& collector);

  const Subject& subject_;
  std::optional<Seconds> timeout_;
  Supervisor supervisor_{{SIGHUP, SIGINT, SIGQUIT, SIGTERM}};
  const Settings& settings_;
  std::string common_flags_;
  Scratch scratch_;
  Preload preload_;
  InputReplay input_;
  Symbolizer symbolizer_;
  std::optional<Seconds> first_duration_;
  std::set<std::string> gaps_;
  size_t runs_ = 0;
  size_t runs_cut_short_ = 0;
};

}  // namespace junkyard::command
