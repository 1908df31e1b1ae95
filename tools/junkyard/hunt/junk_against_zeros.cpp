// The step that finds unwritten bytes by their effect on the output or the status, however they get
// there. It fills ever fewer sites' blocks with junk, until one site is left.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "junkyard/hunt/steps.h"
#include "junkyard/support/console.h"

namespace junkyard::command {
namespace {

// A round is one run with the suspect's blocks junked and one with them zeroed. A program that
// tosses a coin passes it one time in four, so quick programs get many.
constexpr int kLeastRounds = 3;
constexpr int kMostRounds = 6;
constexpr Seconds kTimeForExtraRounds{0.3};

// The odds that a site is the culprit, against one in the C library: for a site in the program, and
// for one whose unwritten bytes were loaded.
constexpr uint64_t kOwnSiteWeight = 32;
constexpr uint64_t kSuspectWeight = 1 << 20;

// A run that was cut short shows nothing about what the program would have done.
struct TimedOut {};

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

  std::optional<Difference> difference(const Trial& trial) const {
    if (!trial.ending) return std::nullopt;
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

Setup zeros(const char* label) {
  return {.label = label, .fill = 0, .list_sites = true};
}

class Search {
 public:
  explicit Search(Inquiry& inquiry) : inquiry_(inquiry) {}

  // Throws TimedOut.
  std::optional<Verdict> carry_out() {
    const Trial& guarded = *inquiry_.zeroed;
    if (!guarded.ending || !junk_that_differs(Expectation(guarded, guarded))) return std::nullopt;
    const Trial plain = run(zeros("zeros in new blocks"));
    Expectation expected(plain, guarded);
    if (!expected.usable()) expected = Expectation(plain, run(zeros("zeros in new blocks again")));
    if (!expected.usable()) {
      say("the command does not end in the same way twice, so junk cannot be compared with zeros");
      return std::nullopt;
    }
    const std::optional<uint8_t> junk = junk_that_differs(expected);
    if (!junk) return std::nullopt;
    junk_ = *junk;
    const Setup setup{.label = "junk in new blocks", .fill = junk_, .list_sites = true};
    if (!compare(expected, setup) || sites_.empty()) return std::nullopt;
    say("junk and zeros give different results; looking for the allocation");
    return blame(expected, bisect(expected));
  }

 private:
  std::optional<uint8_t> junk_that_differs(const Expectation& expected) const {
    for (const Trial* junked : {&*inquiry_.negative, &inquiry_.first}) {
      if (expected.difference(*junked)) return junked->setup.fill;
    }
    return std::nullopt;
  }

  Trial run(const Setup& setup, const Narration& outcome = &Trial::outcome) {
    Trial trial = inquiry_.run(setup, outcome);
    if (!trial.ending) throw TimedOut{};
    commands_.insert(trial.pid);
    for (Site& site : trial.records.sites) sites_.try_emplace(site.id, std::move(site));
    return trial;
  }

  std::optional<Difference> compare(const Expectation& expected, const Setup& setup) {
    return expected.difference(run(setup, [&](const Trial& trial) {
      if (!trial.ending) return "timed out";
      return expected.difference(trial) ? "differs from zeros" : "same as zeros";
    }));
  }

  Setup zeroing_up_to(uint64_t last_site, std::string label) const {
    return {.label = std::move(label), .fill = junk_, .last_zeroed_site = last_site};
  }

  uint64_t weight(const Site& site) const {
    if (std::ranges::count(inquiry_.suspects, site.id, &Finding::site) != 0) return kSuspectWeight;
    if (site.stack.empty()) return 1;
    const std::string module = std::filesystem::path(site.stack.front().module).filename();
    for (const char* runtime : {"libc.so", "ld-linux", "libstdc++.so", "libc++"}) {
      if (module.starts_with(runtime)) return 1;
    }
    return kOwnSiteWeight;
  }

  // How many sites make up the first half by weight: at least one, and never all.
  size_t first_half(std::span<const Site> sites) const {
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

  // The first site such that zeroing it, and all with lower ids, gives the expected behaviour.
  // That is a culprit even if there are several.
  Site bisect(const Expectation& expected) {
    std::vector<Site> sorted;
    sorted.reserve(sites_.size());
    for (const auto& [id, site] : sites_) sorted.push_back(site);
    std::span<const Site> left = sorted;
    while (left.size() > 1) {
      const size_t half = first_half(left);
      const Setup setup =
          zeroing_up_to(left[half - 1].id, fmt::format("bisecting {} sites", left.size()));
      left = compare(expected, setup) ? left.subspan(half) : left.first(half);
    }
    return left.front();
  }

  std::optional<Verdict> blame(const Expectation& expected, const Site& site) {
    const std::string name = fmt::format("site {:016x}", site.id);
    const Setup with_junk = zeroing_up_to(site.id - 1, "junk at " + name);
    const Setup with_zeros = zeroing_up_to(site.id, "zeros at " + name);

    std::optional<Difference> difference;
    const auto deadline = Clock::now() + kTimeForExtraRounds;
    for (int round = 0; round < kLeastRounds || (round < kMostRounds && Clock::now() < deadline);
         ++round) {
      difference = compare(expected, with_junk);
      if (!difference || compare(expected, with_zeros)) {
        say("the difference does not follow the contents of " + name + "'s blocks");
        return std::nullopt;
      }
    }
    Verdict verdict{
        .finding = finding_for(site),
        .setup = {.label = "", .fill = junk_},
        .in_child = !commands_.contains(site.process.pid),
        .notes = {"with zeros in these blocks: " + difference->expected,
                  "with junk in these blocks:  " + difference->found},
    };
    if (name_readers(verdict)) return verdict;
    say("a use of uninitialised memory is suppressed");
    return std::nullopt;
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
    symbolize(finding, inquiry_.runner.symbolizer());
    return finding;
  }

  // Which load of the site's unwritten bytes matters is not known, so the report shows the first
  // and lists some others. False if the site or any of those loads is suppressed.
  bool name_readers(Verdict& verdict) {
    constexpr size_t kMostReaders = 5;
    if (inquiry_.runner.is_suppressed(verdict.finding)) return false;
    std::set<std::string> readers;
    for (Finding load : inquiry_.suspects) {
      if (load.site != verdict.finding.site) continue;
      symbolize(load, inquiry_.runner.symbolizer());
      if (inquiry_.runner.is_suppressed(load)) return false;
      const std::string reader = summarize(load.where.stack);
      if (!readers.insert(reader).second || readers.size() > kMostReaders) continue;
      if (readers.size() > 1) {
        verdict.notes.push_back("unwritten bytes of these blocks are also read in " + reader);
        continue;
      }
      load.detail = "where nothing was written, and the program depends on such bytes";
      verdict.finding = std::move(load);
    }
    return true;
  }

  Inquiry& inquiry_;
  uint8_t junk_ = 0;
  std::map<uint64_t, Site> sites_;
  std::set<pid_t> commands_;  // The first process of each run.
};

}  // namespace

bool compare_junk_with_zeros(Inquiry& inquiry) {
  try {
    std::optional<Verdict> verdict = Search(inquiry).carry_out();
    return verdict && inquiry.offer(std::move(*verdict));
  } catch (const TimedOut&) {
    say("a run timed out, so junk cannot be compared with zeros");
    return false;
  }
}

}  // namespace junkyard::command
