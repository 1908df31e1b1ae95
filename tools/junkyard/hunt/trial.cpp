#include "junkyard/hunt/trial.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/function_ref.h"
#include "checks/sites/sites.h"
#include "junkyard/records/conclusions.h"
#include "junkyard/records/evidence.h"
#include "junkyard/records/records.h"
#include "junkyard/records/suppression_file.h"
#include "junkyard/support/console.h"
#include "junkyard/support/environment.h"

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
  const std::string seen = notes.empty() || setup.fill != setup.noted_byte
                               ? "nothing found"
                               : counted(notes.size(), "place reads", "places read") + " that byte";
  return *ending == Ending{} ? seen : seen + ", " + describe(*ending);
}

void print_last_errors(const Trial& first) {
  constexpr size_t kShownLines = 5;
  const std::vector<std::string_view> lines = first.errors.lines();
  if (lines.empty()) return;
  say("the first run's standard error ended with:");
  for (std::string_view line : std::span(lines).last(std::min(lines.size(), kShownLines))) {
    if (line.ends_with('\n')) line.remove_suffix(1);
    print("  " + printable(line) + "\n");
  }
}

TrialRunner::TrialRunner(const Subject& subject, std::optional<Seconds> timeout)
    : subject_(subject),
      timeout_(timeout),
      settings_(user_settings(subject.flags)),
      preload_(scratch_, settings_, subject.suppressions),
      input_(scratch_.path() / "input") {}

bool TrialRunner::may_watch() const {
#if defined(__x86_64__)
  return settings_.watch || !user_turned_watch_off(subject_.flags);
#else
  return false;
#endif
}

std::optional<Seconds> TrialRunner::time_limit(const Setup& setup) const {
  if (timeout_ || !first_duration_) return timeout_;
  return kLeastTimeLimit +
         *first_duration_ * (setup.guards ? kGuardedSlowdownLimit : kSlowdownLimit);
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

Trial TrialRunner::run(const Setup& setup, const Narration& outcome) {
  const Suppressions none;
  Collector collector(scratch_, none, symbolizer_, [](Finding&) {});
  Trial trial{.setup = setup, .number = ++runs_};
  print(fmt::format("junkyard: run {}: {}: ", runs_, setup.label));
  const auto start = Clock::now();
  try {
    execute(
        trial,
        preload_.variables(subject_.flags + setup.flags(), setup.keys(), collector.channel_path()),
        collector);
  } catch (...) {
    print("stopped\n");
    throw;
  }
  const Seconds duration = Clock::now() - start;
  if (!first_duration_) first_duration_ = duration;

  trial.records = collector.finish();
  sort_records(trial);
  print(fmt::format("{} ({:.2f} s)\n", outcome(trial), duration.count()));
  return trial;
}

void TrialRunner::sort_records(Trial& trial) {
  Records& records = trial.records;
  if (trial.ending == Ending{}) trial.remarks = excuse_death_tests(records, symbolizer_);
  // Guards are our own idea, so a lack of them does not make the check incomplete.
  ran_out_of_guards_ |= std::erase_if(records.problems, [](const Problem& problem) {
                          return problem.message == checks::kNoRoomForGuards;
                        }) != 0;
  for (const std::string& gap : gaps_in_run(records)) gaps_.insert(gap);
  for (Finding& finding : records.findings.all()) {
    if (finding.kind == Kind::kUninitialised) {
      if (finding.block && !finding.where.stack.empty()) trial.notes.push_back(std::move(finding));
      continue;
    }
    symbolize(finding, symbolizer_);
    if (!is_suppressed(finding)) trial.findings.push_back(std::move(finding));
  }
}

bool TrialRunner::is_suppressed(const Finding& finding) const {
  return preload_.suppressions().matches(finding);
}

}  // namespace junkyard::command
