#include "junkyard/hunt/inquiry.h"

#include <fmt/format.h>

#include <algorithm>

#include "junkyard/records/conclusions.h"
#include "junkyard/records/evidence.h"
#include "junkyard/records/watch_summary.h"
#include "junkyard/support/console.h"
#include "junkyard/support/exit_status.h"

namespace junkyard::command {
namespace {

bool is_watched_enough(const WatchedModule& module) {
  // Start-up code has no unwind tables, and a few places in any module have no room for a jump.
  constexpr uint64_t kStartUpBytes = 240;
  constexpr uint64_t kPercentWithoutRoom = 2;
  return module.reason.empty() &&
         module.unwatched_bytes <= kStartUpBytes + module.code_bytes * kPercentWithoutRoom / 100;
}

}  // namespace

Inquiry::Inquiry(const HuntArguments& given)
    : arguments(given),
      runner(given.subject,
             given.timeout > 0 ? std::optional(Seconds(given.timeout)) : std::nullopt) {}

Trial Inquiry::run(const Setup& setup, const Narration& outcome) {
  Trial trial = runner.run(setup, outcome);
  for (const Problem& problem : trial.records.problems) {
    if (!problem.spoils_check && told_.insert(problem.message).second)
      say(printable(problem.message));
  }
  for (const std::string& remark : trial.remarks) {
    if (told_.insert(remark).second) say(remark);
  }
  for (const Finding& finding : trial.findings) {
    sightings_.push_back({trial.number, setup, trial.ending, finding});
  }
  const bool comparable = first.ending && first.findings.empty() && trial.findings.empty();
  if (comparable && trial.ending != first.ending) {
    sightings_.push_back({trial.number, setup, trial.ending, std::nullopt});
  }
  return trial;
}

void Inquiry::dismiss(const Trial& trial) {
  std::erase_if(sightings_, [&](const Sighting& sighting) { return sighting.run == trial.number; });
}

bool Inquiry::offer(Verdict verdict) {
  if (!best_ || evidence_of(verdict.finding) > evidence_of(best_->finding))
    best_ = std::move(verdict);
  return evidence_of(best_->finding) == Evidence::kGuiltyLine;
}

bool Inquiry::is_watched(const std::string& module) const {
  const std::set<WatchedModule>& modules = first.records.watched;
  return std::ranges::count(modules, module, &WatchedModule::module) == 1 &&
         is_watched_enough(*std::ranges::find(modules, module, &WatchedModule::module));
}

bool Inquiry::all_is_watched() const {
  return !first.records.watched.empty() &&
         std::ranges::all_of(first.records.watched, is_watched_enough);
}

// A bad act explains later trouble with the same blocks, and any crash or failure.
bool Inquiry::is_explained(const Sighting& sighting) const {
  if (!best_) return false;
  const Finding& best = best_->finding;
  const bool has_cause = evidence_of(best) >= Evidence::kDamage;
  if (!sighting.finding) return has_cause;
  const Finding& other = *sighting.finding;
  return identity(other) == identity(best) ||
         (has_cause &&
          (evidence_of(other) == Evidence::kSymptom || (other.site == best.site && !other.leak)));
}

bool Inquiry::recurred(const Finding& finding) const {
  return std::ranges::count_if(sightings_, [&](const Sighting& sighting) {
           return sighting.finding && identity(*sighting.finding) == identity(finding);
         }) > 1;
}

std::vector<std::string> Inquiry::unexplained() const {
  constexpr size_t kMostLines = 10;
  std::vector<std::string> lines;
  std::set<std::string> events;
  for (const Sighting& sighting : sightings_) {
    if (is_explained(sighting)) continue;
    const std::string event = sighting.finding  ? title(*sighting.finding)
                              : sighting.ending ? "the command " + describe(*sighting.ending)
                                                : "the command timed out";
    if (!events.insert(event).second || events.size() > kMostLines) continue;
    lines.push_back(
        fmt::format("also seen, in run {} ({}): {}", sighting.run, sighting.setup.label, event));
  }
  if (events.size() > kMostLines)
    lines.push_back(fmt::format("and {} more", events.size() - kMostLines));
  return lines;
}

// The kernel answers an access to a guard page with an error, and a program may handle its faults.
std::optional<std::string> Inquiry::failure_under_guards() {
  const auto found = std::ranges::find_if(sightings_, [](const Sighting& sighting) {
    return sighting.setup.guards && sighting.ending && !sighting.finding;
  });
  if (found == sightings_.end()) return std::nullopt;
  const Ending ending = *found->ending;
  const auto without_guards = [&](const Sighting& other) {
    return !other.setup.guards && other.ending == ending;
  };
  if (std::ranges::any_of(sightings_, without_guards)) return std::nullopt;
  Setup setup = found->setup;
  setup.label += ", again";
  if (run(setup).ending != ending) return std::nullopt;
  return "under guard pages, and only then, the command " + describe(ending) +
         ", so a bad access may have gone unreported; to see that again:\n  " +
         runner.reproduction(setup);
}

std::string Inquiry::not_looked_for() const {
  std::string text = "not looked for: bugs in stack and global memory";
  if (!runner.settings().find_leaks) text += ", leaks";
  text += all_is_watched() ? ", and some uninitialised uses that change no output"
                           : ", and uninitialised uses in unwatched code that change no output";
  if (needs_alignment) text += "; reads up to 15 bytes past a block may have been missed";
  if (runner.ran_out_of_guards()) text += "; there was no room to guard every block";
  if (arguments.quick && !all_is_watched())
    text += "; without --quick, every block would be guarded";
  return text;
}

int Inquiry::conclude() {
  if (best_) {
    const Evidence evidence = evidence_of(best_->finding);
    if (evidence == Evidence::kSymptom || evidence == Evidence::kDamage || !best_->recurs) {
      best_->notes.emplace_back(
          recurred(best_->finding)
              ? "no run could name an earlier cause; this is the best report there is"
              : "this did not recur in later runs; it is the best report there is");
    }
    std::ranges::copy(unexplained(), std::back_inserter(best_->notes));
    print_verdict(*best_, runner);
    return kFoundStatus;
  }
  const std::optional<std::string> failure = failure_under_guards();
  if (first.ending && *first.ending != Ending{}) print_last_errors(first);
  if (!all_is_watched()) std::ranges::for_each(summarize_watching(first.records.watched), say);
  std::ranges::for_each(unexplained(), say);
  std::ranges::for_each(runner.gaps(), say);
  if (failure) say(*failure);
  std::string summary = "no finding in " + counted(runner.runs(), "run", "runs");
  if (const size_t cut = runner.runs_cut_short(); cut > 0)
    summary += fmt::format(", of which {} timed out", cut);
  const bool complete = runner.gaps().empty() && !failure;
  say(summary + (complete ? "; " : "; the check is incomplete; ") + not_looked_for());
  return complete ? 0 : kTroubleStatus;
}

void Inquiry::conclude_early() {
  if (!best_) return;
  best_->notes.emplace_back("the hunt was interrupted; this is the best report so far");
  print_verdict(*best_, runner);
}

}  // namespace junkyard::command
