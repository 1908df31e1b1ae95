#pragma once

#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "junkyard/hunt/hunt_command.h"
#include "junkyard/hunt/trial.h"
#include "junkyard/hunt/verdict.h"

namespace junkyard::command {

// What the steps of a hunt have learnt so far. It keeps the best report, and a list of all else
// that went wrong, so that nothing which was seen goes untold.
class Inquiry {
 public:
  explicit Inquiry(const HuntArguments& arguments);

  Trial run(const Setup& setup, const Narration& outcome = &Trial::outcome);
  // What went wrong in this run was our own doing.
  void dismiss(const Trial& trial);

  // Keeps the verdict if it says more than the best so far. True if the guilty line is now known.
  bool offer(Verdict verdict);
  // For a bad act that comes before the one in the best verdict.
  void overrule(Verdict verdict) { best_ = std::move(verdict); }
  const std::optional<Verdict>& best() const { return best_; }

  // Whether the first run checked every load and store of this module, or of all.
  bool is_watched(const std::string& module) const;
  bool all_is_watched() const;

  // Both print the end of the hunt. conclude() returns its exit status.
  int conclude();
  void conclude_early();

  const HuntArguments& arguments;
  TrialRunner runner;
  Trial first;                    // With positive junk in new blocks.
  std::optional<Trial> negative;  // With negative junk.
  std::optional<Trial> zeroed;    // With zeros, and sampled guards.
  std::vector<Finding> suspects;  // Loads that seem to have read unwritten bytes, earliest first.
  std::set<std::pair<uint64_t, Kind>> guarded_sites;
  bool needs_alignment = false;

 private:
  // A finding, or a run without one that did not end as the first did.
  struct Sighting {
    size_t run;
    Setup setup;
    std::optional<Ending> ending;
    std::optional<Finding> finding;
  };

  bool is_explained(const Sighting& sighting) const;
  bool recurred(const Finding& finding) const;
  std::vector<std::string> unexplained() const;
  std::optional<std::string> failure_under_guards();
  std::string not_looked_for() const;

  std::optional<Verdict> best_;
  std::vector<Sighting> sightings_;
  std::set<std::string> told_;
};

}  // namespace junkyard::command
