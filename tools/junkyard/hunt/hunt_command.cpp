#include "junkyard/hunt/hunt_command.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "checks/sites/sites.h"
#include "junkyard/hunt/uninitialised.h"
#include "junkyard/process/obstacles.h"
#include "junkyard/records/evidence.h"
#include "junkyard/support/console.h"
#include "junkyard/support/exit_status.h"

namespace junkyard::command {
namespace {

constexpr size_t kUsualAlignment = 16;
constexpr size_t kMaxFollowedSites = 4;
constexpr size_t kShownErrorLines = 5;
// Guarding this many blocks takes no time worth saving.
constexpr uint64_t kFewBlocks = 16384;

// Which blocks to guard.
struct Scope {
  std::string label;
  std::string keys;
  bool zeroed = false;
};

Scope only_site(uint64_t site) {
  return {.label = fmt::format("guarding site {:016x}", site),
          .keys = fmt::format("guard=all:guard_site={:016x}", site)};
}

// The finding's block and those allocated around it, if its site has many. The margin allows for a
// program that does not allocate in quite the same way each time.
std::optional<Scope> only_near(const Finding& finding) {
  if (!finding.block || finding.block->latest_serial <= kFewBlocks) return std::nullopt;
  const uint64_t serial = finding.block->serial;
  const uint64_t margin = kFewBlocks / 8 + serial / 1024;
  const std::string serials =
      fmt::format("{}-{}", serial > margin ? serial - margin : 1, serial + margin);
  Scope scope = only_site(finding.site);
  scope.label += ", blocks " + serials;
  scope.keys += ":guard_serials=" + serials;
  return scope;
}

// A sample is thinnest at the end of a long run, which is where a fatal bug is. So the last blocks
// are all guarded.
Scope sample_of(uint64_t blocks) {
  Scope scope{.label = "sampled guards", .keys = "guard=sample", .zeroed = true};
  const uint64_t last = kFewBlocks / 2 + blocks / 128;
  if (blocks > checks::Sites::kAlwaysSampled)
    scope.keys += fmt::format(":sample_until={}", blocks > last ? blocks - last : 1);
  return scope;
}

Setup guarding(const Scope& scope, const char* label, const char* keys) {
  return {.label = scope.label + ", " + label,
          .flags = scope.zeroed ? "GZ" : "G",
          .keys = join_keys({scope.keys, keys}),
          .count_blocks = true};
}

Setup exactly_after(const Scope& scope) {
  return guarding(scope, "after", "guard_side=after:guard_align=exact");
}

Setup after(const Scope& scope) {
  return guarding(scope, "after, aligned to 16", "guard_side=after:guard_align=16");
}

Setup before(const Scope& scope) {
  return guarding(scope, "before", "guard_side=before:guard_align=16");
}

bool end_alike(const Trial& one, const Trial& other) {
  return one.ending == other.ending && one.outcome() == other.outcome();
}

bool faults_at_site(const Trial& trial, uint64_t site) {
  const Finding* finding = trial.finding();
  return finding != nullptr && is_guard_fault(*finding) && finding->site == site;
}

class Hunt {
 public:
  explicit Hunt(const HuntArguments& arguments)
      : arguments_(arguments),
        runner_(arguments.subject,
                arguments.timeout > 0 ? std::optional(Seconds(arguments.timeout)) : std::nullopt) {}

  Ending carry_out() {
    try {
      if (!(default_checks() || sampled_guards() || junk_against_zeros() || all_guards())) {
        return conclude_without_culprit();
      }
      print_verdict(*best_, runner_);
      return {.status = kFoundStatus};
    } catch (const Interrupted& interruption) {
      if (best_) {
        best_->notes.emplace_back("the hunt was interrupted; this is the best report so far");
        print_verdict(*best_, runner_);
      }
      return {.signal = interruption.signal};
    }
  }

 private:
  // The four steps. Each is true once `best_` names the guilty line.

  bool default_checks() {
    plain_ = runner_.run({.label = "default checks", .count_blocks = true});
    if (plain_.finding() == nullptr) require_that_it_was_checked();
    if (!examine(plain_, /*guarded=*/false)) return false;
    look_for_earlier_write();
    return true;
  }

  // A string whose terminator was written past its block is first noticed by whoever reads it.
  void look_for_earlier_write() {
    const Finding& read = best_->finding;
    if (read.kind != Kind::kOverflow || read.access != Access::kRead || read.site == 0 ||
        is_guard_fault(read))
      return;
    const Trial exact = runner_.run(exactly_after(only_near(read).value_or(only_site(read.site))));
    if (faults_at_site(exact, read.site) && exact.finding()->access == Access::kWrite) {
      best_ = verdict_of(exact);
    }
  }

  // These runs zero new blocks, so the next step can reuse them as its baseline.
  bool sampled_guards() {
    const Scope sample = sample_of(plain_.records.most_blocks);
    zeroed_.push_back(guard_after(sample));
    if (examine(zeroed_.back())) return true;
    zeroed_.push_back(runner_.run(before(sample)));
    return examine(zeroed_.back());
  }

  bool junk_against_zeros() {
    // Runs that are cut off stop at different points.
    if (!plain_.ending && !zeroed_.back().ending) return false;
    UninitialisedSearch search = search_uninitialised(runner_, zeroed_);
    if (!search.culprit) return search.under_junk && consider(*search.under_junk);
    if (runner_.is_suppressed(search.culprit->finding)) {
      say("a use of uninitialised memory is suppressed");
      return false;
    }
    best_ = std::move(search.culprit);
    return true;
  }

  bool all_guards() {
    const Scope all{.label = "guards on every block", .keys = "guard=all"};
    return !arguments_.quick && (examine(guard_after(all)) || examine(runner_.run(before(all))));
  }

  void require_that_it_was_checked() const {
    std::vector<std::string> reasons =
        obstacles_in_run(plain_.records, arguments_.subject.allow_unchecked);
    if (reasons.empty()) {
      for (const std::string& line : unchecked_programs(plain_.records)) say(line);
      for (const std::string& line : programs_without_preload(plain_.records)) say(line);
      return;
    }
    print_last_errors();
    reasons.insert(reasons.end(), runner_.gaps().begin(), runner_.gaps().end());
    if (!arguments_.subject.allow_unchecked && !unchecked_programs(plain_.records).empty() &&
        count_checked_processes(plain_.records) > 0) {
      reasons.emplace_back(kAllowUncheckedHint);
    }
    throw std::runtime_error(fmt::format("{}", fmt::join(reasons, "\njunkyard: ")));
  }

  bool examine(const Trial& trial, bool guarded = true) {
    for (const Problem& problem : trial.records.problems) {
      if (problem.spoils_check) continue;
      if (told_.insert(problem.message).second) say(printable(problem.message));
    }
    for (const std::string& note : trial.notes) {
      if (told_.insert(note).second) say(note);
    }
    const Finding* finding = trial.finding();
    if (finding == nullptr) return false;
    if (best_ && identity(*finding) == identity(best_->finding)) recurred_ = true;
    // Guards cost addresses and page alignment, so a mere crash under them may be their doing.
    if (guarded && evidence_of(*finding) < Evidence::kDamage) return false;
    return consider(verdict_of(trial));
  }

  bool consider(const Verdict& verdict) {
    const Evidence evidence = evidence_of(verdict.finding);
    if (!best_ || evidence > evidence_of(best_->finding)) {
      best_ = verdict;
      recurred_ = false;
    }
    return evidence == Evidence::kGuiltyLine ||
           (evidence == Evidence::kDamage && follow(verdict.finding));
  }

  // Guards the site of a damaged block, on the damaged side.
  bool follow(const Finding& damage) {
    if (damage.site == 0 || followed_.size() == kMaxFollowedSites ||
        !followed_.emplace(damage.site, damage.kind).second) {
      return false;
    }
    if (const std::optional<Scope> near = only_near(damage)) {
      if (examine(guard_against(damage, *near))) return true;
    }
    return examine(guard_against(damage, only_site(damage.site)));
  }

  Trial guard_against(const Finding& damage, const Scope& scope) {
    if (damage.kind == Kind::kUnderflow) return runner_.run(before(scope));
    if (damage.kind == Kind::kOverflow) {
      Trial exact = runner_.run(exactly_after(scope));
      const Finding* found = exact.finding();
      if (faults_at_site(exact, damage.site) && found->access != Access::kRead) return exact;
      // The write met no guard, which a wider alignment will not change.
      if (found != nullptr && identity(*found) == identity(damage)) return exact;
    }
    return runner_.run(after(scope));
  }

  // Only exact alignment shows a read just past a 13-byte block, but it breaks correct programs
  // that tag pointers or load aligned vectors. What it alone shows must therefore be confirmed.
  Trial guard_after(const Scope& scope) {
    if (needs_alignment_) return runner_.run(after(scope));
    Trial exact = runner_.run(exactly_after(scope));
    const Finding* finding = exact.finding();
    if ((finding == nullptr && exact.ending == Ending{}) || end_alike(exact, plain_)) return exact;
    if (finding != nullptr && is_guard_fault(*finding)) {
      if (std::optional<Trial> confirmed = confirm_fault(exact)) return std::move(*confirmed);
    }
    Trial aligned = runner_.run(after(scope));
    if (!end_alike(aligned, exact) && aligned.finding() == nullptr) {
      needs_alignment_ = true;
      say("the program needs aligned blocks, so that was no bug; going on with guard_align=16");
    }
    return aligned;
  }

  // Repeats a fault with every other block aligned as usual, and this one too if that can show it.
  // Returns the run to go by, or none if alignment is to blame.
  std::optional<Trial> confirm_fault(const Trial& exact) {
    const Finding& fault = *exact.finding();
    if (fault.kind == Kind::kUseAfterFree) return exact;
    const uint64_t aligned_end = fault.block->start + round_up(fault.block->size, kUsualAlignment);
    // The redzone would show a write.
    const bool needs_exact = fault.access != Access::kWrite && fault.address < aligned_end;
    for (std::optional<Scope> scope : {only_near(fault), std::optional(only_site(fault.site))}) {
      if (!scope) continue;
      scope->zeroed = exact.setup.flags.ends_with('Z');
      Trial alone = runner_.run(needs_exact ? exactly_after(*scope) : after(*scope));
      if (alone.finding() != nullptr && alone.finding()->site == fault.site) return alone;
    }

    // Alignment would have the same effect every time.
    Setup setup = exact.setup;
    setup.label += ", again";
    Trial again = runner_.run(setup);
    if (again.finding() != nullptr) return std::nullopt;
    flaky_ = verdict_of(exact);
    return again;
  }

  Ending conclude_without_culprit() {
    if (flaky_ && (!best_ || evidence_of(best_->finding) < Evidence::kDamage)) {
      best_ = flaky_;
      recurred_ = false;
    }
    if (best_) {
      best_->notes.emplace_back(
          recurred_ ? "no run could name an earlier cause; this is the best report there is"
                    : "this did not recur in later runs; it is the best report there is");
      print_verdict(*best_, runner_);
      return {.status = kFoundStatus};
    }
    if (plain_.ending && *plain_.ending != Ending{}) print_last_errors();
    std::string summary = "no finding in " + counted(runner_.runs(), "run", "runs");
    if (const size_t cut = runner_.runs_cut_short(); cut > 0) {
      summary += fmt::format(", of which {} timed out", cut);
    }
    if (needs_alignment_) summary += "; reads up to 15 bytes past a block may have been missed";
    if (arguments_.quick) summary += "; without --quick, every block would be guarded";
    for (const std::string& gap : runner_.gaps()) say(gap);
    const bool complete = runner_.gaps().empty();
    say(complete ? summary : summary + "; the check is incomplete");
    return {.status = complete ? 0 : kTroubleStatus};
  }

  // Its output is hidden, but a command that failed for a plain reason should get to say so.
  void print_last_errors() const {
    const std::vector<std::string_view> lines = plain_.errors.lines();
    if (lines.empty()) return;
    say("the first run's standard error ended with:");
    for (std::string_view line : std::span(lines).last(std::min(lines.size(), kShownErrorLines))) {
      if (line.ends_with('\n')) line.remove_suffix(1);
      print("  " + printable(line) + "\n");
    }
  }

  const HuntArguments& arguments_;
  TrialRunner runner_;
  Trial plain_;
  std::vector<Trial> zeroed_;
  std::optional<Verdict> best_;
  bool recurred_ = false;
  std::optional<Verdict> flaky_;  // A guard fault that came only once.
  bool needs_alignment_ = false;
  std::set<std::pair<uint64_t, Kind>> followed_;
  std::set<std::string> told_;
};

}  // namespace

int hunt_command(const HuntArguments& arguments) {
  const auto obstacle = obstacle_in_file(arguments.subject.command);
  if (obstacle && !arguments.subject.allow_unchecked) throw std::runtime_error(*obstacle);
  try {
    const Ending ending = Hunt(arguments).carry_out();
    return imitate(ending);
  } catch (const CannotStart& error) {
    say(error.what());
    return error.status();
  }
}

}  // namespace junkyard::command
