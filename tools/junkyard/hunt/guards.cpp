// The steps that use guard pages. They see the accesses of code that tripwires cannot watch, and
// some that miss their block by so far that they meet no trip byte.
#include <algorithm>

#include "checks/sites/sites.h"
#include "junkyard/hunt/steps.h"
#include "junkyard/records/evidence.h"
#include "junkyard/support/console.h"

namespace junkyard::command {
namespace {

using Side = Guards::Side;

constexpr size_t kUsualAlignment = 16;
constexpr size_t kMostGuardedSites = 4;
// Guarding this many blocks takes no time worth saving.
constexpr uint64_t kFewBlocks = 16384;

Setup guarding(const Guards& guards, std::optional<uint8_t> fill) {
  return {.label = guards.label(), .guards = guards, .fill = fill, .count_blocks = true};
}

// The finding's block and those allocated around it, if its site has many, and then the whole site.
// The margin allows for a program that does not allocate in quite the same way each time.
std::vector<Guards> scopes_around(const Finding& finding) {
  const Guards whole{.site = finding.site};
  if (!finding.block || finding.block->latest_serial <= kFewBlocks) return {whole};
  const uint64_t serial = finding.block->serial;
  const uint64_t margin = kFewBlocks / 8 + serial / 1024;
  return {
      {.site = finding.site, .serials = {serial > margin ? serial - margin : 1, serial + margin}},
      whole};
}

// A sample is thinnest at the end of a long run, which is where a fatal bug is. So the last blocks
// are all guarded, if they were counted.
Guards sample_of(uint64_t blocks) {
  Guards guards{.sample = true};
  const uint64_t last = kFewBlocks / 2 + blocks / 128;
  if (blocks > checks::Sites::kAlwaysSampled)
    guards.sample_until = blocks > last ? blocks - last : 1;
  return guards;
}

bool end_alike(const Trial& one, const Trial& other) {
  return one.ending == other.ending && one.outcome() == other.outcome();
}

bool faults_at_site(const Trial& trial, uint64_t site) {
  const Finding* finding = trial.finding();
  return finding != nullptr && is_guard_fault(*finding) && finding->site == site;
}

bool shows(const Trial& trial, const Finding& finding) {
  return trial.finding() != nullptr && identity(*trial.finding()) == identity(finding);
}

Trial run_again(Inquiry& inquiry, const Trial& trial) {
  Setup setup = trial.setup;
  setup.label += ", again";
  return inquiry.run(setup);
}

bool is_read_within_alignment(const Finding& fault) {
  return fault.kind == Kind::kOverflow && fault.access != Access::kWrite &&
         fault.address < fault.block->start + round_up(fault.block->size, kUsualAlignment);
}

// Tripwires know a load of a whole aligned word from a bug, and a guard page does not.
bool was_allowed_by_tripwires(const Inquiry& inquiry, const Trial& exact) {
  const Finding* fault = exact.finding();
  return fault != nullptr && is_guard_fault(*fault) && !is_tripped(*fault) &&
         is_read_within_alignment(*fault) && inquiry.is_watched(fault->where.stack.front().module);
}

// Guards blocks of the site that the trial found misused, on the side where that happened. The run
// keeps the trial's checks, so it cannot get past the known finding to a later one.
Trial guard_against(Inquiry& inquiry, const Trial& trial, const Guards& scope) {
  const Finding& known = *trial.finding();
  const auto run = [&](Side side) {
    Setup setup = guarding(scope.on(side), trial.setup.fill);
    setup.watch = trial.setup.watch;
    return inquiry.run(setup);
  };
  if (known.kind == Kind::kUnderflow) return run(Side::kBefore);
  if (known.kind == Kind::kOverflow) {
    Trial exact = run(Side::kExactlyAfter);
    const Finding* found = exact.finding();
    // Any other failure may come of the odd alignment.
    const bool about_site =
        found != nullptr && found->site == known.site && evidence_of(*found) >= Evidence::kDamage;
    if (about_site && !was_allowed_by_tripwires(inquiry, exact)) return exact;
    inquiry.dismiss(exact);
  }
  return run(Side::kAfter);
}

// Whether this run would have stopped at any earlier bad access to the finding's block.
bool saw_all_accesses(const Inquiry& inquiry, const Trial& trial) {
  if (!trial.setup.guards) return trial.setup.watch && inquiry.all_is_watched();
  return is_guard_fault(*trial.finding()) || trial.setup.guards->site == trial.finding()->site;
}

// A libc call or a second free() may only be the first to notice. Say, a string's terminator was
// written past its block, and then strlen() was called.
void look_for_earlier_access(Inquiry& inquiry, const Trial& trial) {
  const Finding& known = *trial.finding();
  if (known.site == 0 || saw_all_accesses(inquiry, trial)) return;
  const Trial guarded = guard_against(inquiry, trial, scopes_around(known).front());
  if (faults_at_site(guarded, known.site) && !shows(guarded, known))
    inquiry.overrule(verdict_of(guarded));
}

bool look_for_writer(Inquiry& inquiry, const Trial& trial) {
  const Finding& damage = *trial.finding();
  if (damage.site == 0 || inquiry.guarded_sites.size() == kMostGuardedSites ||
      !inquiry.guarded_sites.emplace(damage.site, damage.kind).second) {
    return false;
  }
  return std::ranges::any_of(scopes_around(damage), [&](const Guards& scope) {
    return pursue(inquiry, guard_against(inquiry, trial, scope));
  });
}

// Repeats a fault with every other block aligned as usual, and this one too if that can show it.
// Returns the run to go by, or none if alignment is to blame.
std::optional<Trial> confirm_fault(Inquiry& inquiry, const Trial& exact) {
  const Finding& fault = *exact.finding();
  if (fault.kind == Kind::kUseAfterFree) return exact;
  if (was_allowed_by_tripwires(inquiry, exact)) return std::nullopt;
  // With the usual alignment, a write before the guard page shows as damage.
  const Side side = is_read_within_alignment(fault) ? Side::kExactlyAfter : Side::kAfter;
  for (const Guards& scope : scopes_around(fault)) {
    Trial alone = inquiry.run(guarding(scope.on(side), exact.setup.fill));
    if (alone.finding() == nullptr || alone.finding()->site != fault.site) continue;
    return is_guard_fault(*alone.finding()) ? alone : exact;
  }
  // Alignment would have the same effect every time.
  const Trial again = run_again(inquiry, exact);
  if (again.finding() == nullptr) {
    Trial once = exact;
    once.recurs = false;
    return once;
  }
  inquiry.dismiss(again);
  return std::nullopt;
}

// Only exact alignment shows a read just past a 13-byte block, but it breaks correct programs that
// tag pointers or load aligned vectors. What it alone shows must therefore be confirmed.
Trial guard_after(Inquiry& inquiry, const Guards& scope, std::optional<uint8_t> fill) {
  const Setup aligned_setup = guarding(scope.on(Side::kAfter), fill);
  if (inquiry.needs_alignment || inquiry.all_is_watched()) return inquiry.run(aligned_setup);
  Trial exact = inquiry.run(guarding(scope.on(Side::kExactlyAfter), fill));
  const Finding* finding = exact.finding();
  if ((finding == nullptr && exact.ending == Ending{}) || end_alike(exact, inquiry.first))
    return exact;
  if (finding != nullptr && is_guard_fault(*finding)) {
    if (std::optional<Trial> confirmed = confirm_fault(inquiry, exact))
      return std::move(*confirmed);
  }
  Trial aligned = inquiry.run(aligned_setup);
  if (end_alike(aligned, exact)) return aligned;
  inquiry.dismiss(exact);
  if (aligned.finding() == nullptr) {
    inquiry.needs_alignment = true;
    say("the program needs aligned blocks, so that was no bug; going on with guard_align=16");
  }
  return aligned;
}

}  // namespace

bool pursue(Inquiry& inquiry, const Trial& trial) {
  const Finding* finding = trial.finding();
  if (finding == nullptr) return false;
  const Evidence evidence = evidence_of(*finding);
  Verdict verdict = verdict_of(trial);
  if (evidence == Evidence::kSymptom && trial.setup.guards && !inquiry.best()) {
    // Guards may have used up the mappings that the program needed.
    if (inquiry.runner.ran_out_of_guards()) return false;
    if (shows(run_again(inquiry, trial), *finding)) {
      verdict.notes.emplace_back(
          "it shows under guard pages only, as an access far outside its block would");
    }
  }
  if (!inquiry.offer(std::move(verdict)))
    return evidence == Evidence::kDamage && look_for_writer(inquiry, trial);
  look_for_earlier_access(inquiry, trial);
  return true;
}

// The first of these runs zeroes new blocks, so that the next step can compare it with junk.
bool guard_a_sample(Inquiry& inquiry) {
  const Guards sample =
      sample_of(std::max(inquiry.first.records.most_blocks, inquiry.negative->records.most_blocks));
  inquiry.zeroed = guard_after(inquiry, sample, 0);
  if (pursue(inquiry, *inquiry.zeroed)) return true;
  // For watched code the other side adds only some distant accesses, which is not worth a long run.
  if (inquiry.all_is_watched() && inquiry.zeroed->records.most_blocks > kFewBlocks) return false;
  return pursue(inquiry, inquiry.run(guarding(sample.on(Side::kBefore), 0)));
}

bool guard_every_block(Inquiry& inquiry) {
  if (inquiry.arguments.quick || inquiry.all_is_watched()) return false;
  return pursue(inquiry, guard_after(inquiry, {}, kPositiveJunk)) ||
         pursue(inquiry, inquiry.run(guarding({.side = Side::kBefore}, kPositiveJunk)));
}

}  // namespace junkyard::command
