#include "junkyard/hunt/uninitialised.h"

#include <fmt/format.h>

#include <map>
#include <set>

#include "junkyard/support/console.h"

namespace junkyard::command {
namespace {

// A round is one run with the suspect's blocks junked and one with them zeroed. A program that
// tosses a coin passes it one time in four, so quick programs get many.
constexpr int kMostRounds = 6;
constexpr Seconds kTimeForExtraRounds{0.3};

struct Effort {
  const char* flags;
  int least_rounds;
};
// Without the checks, a run costs much less. If that changes what the program does, the
// confirmation fails and a thorough search follows.
constexpr Effort kQuick{.flags = "sJ", .least_rounds = 2};
constexpr Effort kThorough{.flags = "J", .least_rounds = 4};

// The odds that a site in the program is the culprit, against one in the C library.
constexpr uint64_t kOwnSiteWeight = 32;

// How a run ended, in words that hold no address.
std::string fate(const Trial& trial) {
  if (const Finding* finding = trial.finding()) {
    // An uninitialised pointer crashes in the same place whether it is null or junk.
    const bool junk = finding->kind == Kind::kCrash && finding->junk_pointer;
    return trial.outcome() + (junk ? ", on a junk pointer" : "");
  }
  return trial.ending ? describe(*trial.ending) : "timed out";
}

// What the program does when every new block is zeroed.
class Expectation {
 public:
  Expectation(const Trial& first, const Trial& second)
      : fate_(fate(first)),
        usable_(first.ending && fate_ == fate(second)),
        output_(first.output, second.output),
        errors_(first.errors, second.errors) {}

  bool usable() const { return usable_; }
  bool output_varies() const { return output_.varies() || errors_.varies(); }

  std::optional<Difference> difference(const Trial& trial) const {
    if (std::string found = fate(trial); found != fate_) return Difference{fate_, found};
    if (auto difference = output_.difference(trial.output)) return difference;
    return errors_.difference(trial.errors);
  }

 private:
  std::string fate_;
  bool usable_;
  ExpectedOutput output_;
  ExpectedOutput errors_;
};

Setup zeroing_up_to(uint64_t last_site, const Effort& effort, std::string label) {
  return {.label = std::move(label),
          .flags = effort.flags,
          .keys = fmt::format("zero_sites=0-{:016x}", last_site)};
}

uint64_t weight(const Site& site) {
  if (site.stack.empty()) return 1;
  const std::string module = std::filesystem::path(site.stack.front().module).filename();
  for (const char* runtime : {"libc.so", "ld-linux", "libstdc++.so", "libc++"}) {
    if (module.starts_with(runtime)) return 1;
  }
  return kOwnSiteWeight;
}

// How many sites make up the first half by weight: at least one, and never all.
size_t first_half(std::span<const Site> sites) {
  uint64_t total = 0;
  for (const Site& site : sites) total += weight(site);
  size_t count = 1;
  for (uint64_t taken = weight(sites[0]); count + 1 < sites.size(); ++count) {
    const uint64_t next = weight(sites[count]);
    if (2 * taken + next > total) break;
    taken += next;
  }
  return count;
}

class Search {
 public:
  explicit Search(TrialRunner& runner) : runner_(runner) {}

  UninitialisedSearch carry_out(std::span<const Trial> zeroed) {
    const Trial junked = run({.label = "junk in new blocks", .flags = "J", .list_sites = true});
    UninitialisedSearch result;
    if (junked.finding() != nullptr) result.under_junk = verdict_of(junked);

    if (zeroed.size() >= 2) {
      const Expectation expected(zeroed.front(), zeroed.back());
      if (expected.usable() && !expected.output_varies()) {
        if (!expected.difference(junked)) return result;
        result.culprit = blame(expected, junked, kQuick);
        if (result.culprit) return result;
      }
    }

    // The guards may have made a difference, or a site that only a run under Z reaches.
    const Trial first = run({.label = "zeros in new blocks", .flags = "Z", .list_sites = true});
    const Expectation expected(first, run({.label = "zeros in new blocks again", .flags = "Z"}));
    if (!expected.usable()) {
      say("the command does not end in the same way twice, so J cannot be compared with Z");
      return result;
    }
    if (expected.output_varies()) say("output that varies anyway is left out of the comparison");
    if (expected.difference(junked)) result.culprit = blame(expected, junked, kThorough);
    return result;
  }

 private:
  Trial run(const Setup& setup) {
    Trial trial = runner_.run(setup);
    commands_.insert(trial.pid);
    for (Site& site : trial.records.sites) sites_.try_emplace(site.id, std::move(site));
    return trial;
  }

  std::optional<Difference> compare(const Expectation& expected, const Setup& setup) {
    std::optional<Difference> difference;
    runner_.run(setup, [&](const Trial& trial) {
      difference = expected.difference(trial);
      return difference ? "differs from Z" : "same as Z";
    });
    return difference;
  }

  // The first site such that zeroing it, and all with lower ids, gives the expected behaviour.
  // That is a culprit even if there are several.
  Site bisect(const Expectation& expected, const Effort& effort) {
    std::vector<Site> sorted;
    sorted.reserve(sites_.size());
    for (const auto& [id, site] : sites_) sorted.push_back(site);
    std::span<const Site> suspects = sorted;
    while (suspects.size() > 1) {
      const size_t half = first_half(suspects);
      const Setup setup = zeroing_up_to(suspects[half - 1].id, effort,
                                        fmt::format("bisecting {} sites", suspects.size()));
      suspects = compare(expected, setup) ? suspects.subspan(half) : suspects.first(half);
    }
    return suspects.front();
  }

  std::optional<Verdict> blame(const Expectation& expected, const Trial& junked,
                               const Effort& effort) {
    say("J and Z give different results; looking for the allocation");
    if (sites_.empty()) return std::nullopt;
    const Site site = bisect(expected, effort);
    const std::string name = fmt::format("site {:016x}", site.id);
    const Setup with_junk = zeroing_up_to(site.id - 1, effort, "junk at " + name);
    const Setup with_zeros = zeroing_up_to(site.id, effort, "zeros at " + name);

    std::optional<Difference> difference;
    const auto deadline = Clock::now() + kTimeForExtraRounds;
    for (int round = 0;
         round < effort.least_rounds || (round < kMostRounds && Clock::now() < deadline); ++round) {
      difference = compare(expected, with_junk);
      if (!difference || compare(expected, with_zeros)) {
        say("the difference does not follow the contents of " + name + "'s blocks");
        return std::nullopt;
      }
    }
    return Verdict{
        .finding = finding_for(site),
        .setup = junked.setup,
        .in_child = !commands_.contains(site.process.pid),
        .notes = {"with zeros in these blocks: " + difference->expected,
                  "with junk in these blocks:  " + difference->found},
    };
  }

  Finding finding_for(const Site& site) {
    Finding finding{
        .kind = Kind::kUninitialised,
        .process = site.process,
        .function = "malloc",
        .message = "block is used before it is written",
        .detail = "the program depends on bytes that it never wrote to a block",
        .site = site.id,
        .allocation = {.stack = site.stack},
    };
    symbolize(finding, runner_.symbolizer());
    return finding;
  }

  TrialRunner& runner_;
  std::map<uint64_t, Site> sites_;
  std::set<pid_t> commands_;  // The first process of each run.
};

}  // namespace

UninitialisedSearch search_uninitialised(TrialRunner& runner, std::span<const Trial> zeroed) {
  return Search(runner).carry_out(zeroed);
}

}  // namespace junkyard::command
