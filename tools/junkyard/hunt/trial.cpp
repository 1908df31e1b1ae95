#include "junkyard/hunt/trial.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/function_ref.h"
#include "junkyard/records/conclusions.h"
#include "junkyard/records/evidence.h"
#include "junkyard/records/records.h"
#include "junkyard/records/suppression_file.h"
#include "junkyard/support/console.h"
#include "junkyard/support/environment.h"
#include "junkyard/support/shell.h"

namespace junkyard::command {
namespace {

// Junk or odd alignment can make a program loop for ever, so without --timeout later runs get a
// generous multiple of the first one's time.
constexpr Seconds kLeastTimeLimit{10};
constexpr int kSlowdownLimit = 20;
constexpr int kGuardedSlowdownLimit = 200;
// How long background processes may outlast the command, or the command its SIGTERM.
constexpr Seconds kGrace{1};

// One of the program's outputs.
class Capture {
 public:
  explicit Capture(Transcript& transcript) : transcript_(transcript) {
    fcntl(pipe_.reader.number(), F_SETFL, O_NONBLOCK);
  }

  // We keep this end open too, so the pipe never reports that it has ended.
  int writer() const { return pipe_.writer.number(); }
  pollfd interest() const { return {pipe_.reader.number(), POLLIN, 0}; }
  bool read_some() {
    std::array<char, 64 * kKiB> buffer;
    const ssize_t length = read(pipe_.reader.number(), buffer.data(), buffer.size());
    if (length > 0) transcript_.append({buffer.data(), static_cast<size_t>(length)});
    return length > 0;
  }

 private:
  Transcript& transcript_;
  Pipe pipe_;
};

// A running command, which does not outlive this object.
class Execution {
 public:
  Execution(Supervisor& supervisor, InputReplay& input, Collector& collector, Trial& trial)
      : supervisor_(supervisor),
        input_(input),
        collector_(collector),
        output_(trial.output),
        errors_(trial.errors) {}
  ~Execution() {
    supervisor_.kill_descendants();
    while (output_.read_some() || errors_.read_some()) continue;
  }
  Execution(const Execution&) = delete;
  Execution& operator=(const Execution&) = delete;

  pid_t start(const std::vector<std::string>& command, const Variables& variables) {
    const Descriptor input = input_.restart();
    return supervisor_.start(command, variables,
                             Detached{input.number(), output_.writer(), errors_.writer()});
  }

  // Feeds and drains it until `done`, which is asked after every signal. False if time runs out.
  bool serve_until(FunctionRef<bool()> done, std::optional<Seconds> limit) {
    const auto start = Clock::now();
    for (bool signalled = true;;) {
      if (signalled) {
        if (const auto signal = supervisor_.next_signal()) {
          throw Interrupted{static_cast<int>(signal->ssi_signo)};
        }
        if (done()) return true;
      }
      const Seconds patience = collector_.patience();
      const Seconds left = limit ? *limit - Seconds(Clock::now() - start) : patience;
      if (left <= Seconds::zero()) return false;
      signalled = serve_once(std::min(left, patience));
      collector_.collect();
    }
  }

 private:
  // True if a signal has come.
  bool serve_once(Seconds longest) {
    std::array<pollfd, 4> events = {pollfd{supervisor_.descriptor(), POLLIN, 0}, input_.interest(),
                                    output_.interest(), errors_.interest()};
    poll(events.data(), events.size(),
         static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(longest).count()));
    const auto& [signals, input, output, errors] = events;
    if (input.revents != 0) input_.advance();
    if (output.revents != 0) output_.read_some();
    if (errors.revents != 0) errors_.read_some();
    return signals.revents != 0;
  }

  Supervisor& supervisor_;
  InputReplay& input_;
  Collector& collector_;
  Capture output_;
  Capture errors_;
};

// The user's flags stay, except where the steps need their own. A ends a run at its first finding.
std::string flags_of_every_run(const std::string& given, const Settings& settings) {
  return given + "A" + (settings.record_stacks ? "" : "T") + (settings.guard ? "g" : "") +
         (settings.zero ? "z" : "");
}

}  // namespace

const Finding* Trial::finding() const {
  const auto best = std::ranges::max_element(findings, {}, [](const Finding& finding) {
    return std::min(evidence_of(finding), Evidence::kDamage);
  });
  return best != findings.end() ? &*best : nullptr;
}

std::string Trial::outcome() const {
  if (const Finding* found = finding()) return title(*found);
  if (!ending) return "nothing found, timed out";
  return *ending == Ending{} ? "nothing found" : "nothing found, " + describe(*ending);
}

TrialRunner::TrialRunner(const Subject& subject, std::optional<Seconds> timeout)
    : subject_(subject),
      timeout_(timeout),
      settings_(user_settings(subject.flags)),
      common_flags_(flags_of_every_run(subject.flags, settings_)),
      preload_(scratch_, settings_, subject.suppressions),
      input_(scratch_.path() / "input") {}

std::optional<Seconds> TrialRunner::time_limit(const Setup& setup) const {
  if (timeout_ || !first_duration_) return timeout_;
  const bool guarded = setup.flags.find('G') != std::string::npos;
  return kLeastTimeLimit + *first_duration_ * (guarded ? kGuardedSlowdownLimit : kSlowdownLimit);
}

void TrialRunner::execute(Trial& trial, const Variables& variables, Collector& collector) {
  Execution execution(supervisor_, input_, collector, trial);
  trial.pid = execution.start(subject_.command, variables);
  if (execution.serve_until([&] { return supervisor_.reap().has_value(); },
                            time_limit(trial.setup))) {
    trial.ending = supervisor_.reap();
  } else {
    // A server that shuts down in good order has its heap checked at exit.
    kill(-trial.pid, SIGTERM);
    ++runs_cut_short_;
  }
  execution.serve_until([&] { return supervisor_.reap() && supervisor_.children().empty(); },
                        kGrace);
}

Trial TrialRunner::run(const Setup& setup,
                       const std::function<std::string(const Trial&)>& outcome) {
  Collector collector(scratch_, preload_.suppressions(), symbolizer_, [](Finding&) {});
  const std::string keys = join_keys({setup.keys, setup.list_sites ? "list_sites=1" : "",
                                      setup.count_blocks ? "count_blocks=1" : ""});
  Trial trial{.setup = setup};
  print(fmt::format("junkyard: run {}: {}: ", ++runs_, setup.label));
  const auto start = Clock::now();
  try {
    execute(trial, preload_.variables(common_flags_ + setup.flags, keys, collector.channel_path()),
            collector);
  } catch (...) {
    print("stopped\n");
    throw;
  }
  const Seconds duration = Clock::now() - start;
  if (!first_duration_) first_duration_ = duration;

  trial.records = collector.finish();
  if (trial.ending == Ending{}) trial.notes = excuse_death_tests(trial.records, symbolizer_);
  for (const std::string& gap : gaps_in_run(trial.records)) gaps_.insert(gap);
  trial.findings = trial.records.findings.all();
  for (Finding& finding : trial.findings) symbolize(finding, symbolizer_);
  print(fmt::format("{} ({:.2f} s)\n", outcome(trial), duration.count()));
  return trial;
}

bool TrialRunner::is_suppressed(const Finding& finding) const {
  return preload_.suppressions().matches(finding);
}

std::string TrialRunner::reproduction(const Setup& setup) const {
  std::string preparation;
  std::string library = shell_quote(preload_.library().string());
  if (!fits_in_variables(preload_.library().string())) {
    preparation = "lib=$(mktemp -d)/libjunkyard.so; ln -s " + library + " \"$lib\"; ";
    library = "\"$lib\"";
  }
  if (const std::string others = Preload::other_preloads(); !others.empty()) {
    library += shell_quote(others);
  }
  const std::string keys =
      join_keys({user_variable("JUNKYARD_OPTIONS"), setup.keys, preload_.suppressions_key()});

  // env(1) keeps the library out of gdb itself.
  std::string line = preparation + "gdb --args env LD_PRELOAD=" + library + " MALLOC_OPTIONS=" +
                     shell_quote(user_variable("MALLOC_OPTIONS") + common_flags_ + setup.flags);
  if (!keys.empty()) line += " JUNKYARD_OPTIONS=" + shell_quote(keys);
  return line + " " + shell_join(subject_.command);
}

}  // namespace junkyard::command
