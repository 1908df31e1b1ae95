#include "junkyard/hunt/hunt_command.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "junkyard/hunt/steps.h"
#include "junkyard/process/obstacles.h"
#include "junkyard/support/console.h"

namespace junkyard::command {
namespace {

void require_that_it_was_checked(const Inquiry& inquiry) {
  const Records& records = inquiry.first.records;
  const bool allow_unchecked = inquiry.arguments.subject.allow_unchecked;
  std::vector<std::string> reasons = obstacles_in_run(records, allow_unchecked);
  if (reasons.empty()) {
    for (const std::string& line : unchecked_programs(records)) say(line);
    for (const std::string& line : programs_without_preload(records)) say(line);
    return;
  }
  print_last_errors(inquiry.first);
  reasons.insert(reasons.end(), inquiry.runner.gaps().begin(), inquiry.runner.gaps().end());
  if (!allow_unchecked && !unchecked_programs(records).empty() &&
      count_checked_processes(records) > 0) {
    reasons.emplace_back(kAllowUncheckedHint);
  }
  throw std::runtime_error(fmt::format("{}", fmt::join(reasons, "\njunkyard: ")));
}

// This run also notes where real data equals the negative junk, for the next step to leave out.
bool check_every_access(Inquiry& inquiry) {
  const bool watch = inquiry.runner.may_watch();
  inquiry.first = inquiry.run({.label = watch ? "checking loads and stores" : "default checks",
                               .watch = watch,
                               .fill = kPositiveJunk,
                               .noted_byte = kNegativeJunk,
                               .count_blocks = !watch});
  if (inquiry.first.finding() == nullptr) require_that_it_was_checked(inquiry);
  return pursue(inquiry, inquiry.first);
}

// A leak ends its run, so leaks have a run of their own.
bool find_leaks(Inquiry& inquiry) {
  return inquiry.runner.settings().find_leaks &&
         pursue(inquiry, inquiry.run({.label = "looking for leaks", .find_leaks = true}));
}

// junkyard-hunting(7) describes each step.
constexpr std::array kSteps = {
    check_every_access,           //
    find_use_of_unwritten_bytes,  //
    guard_a_sample,               //
    compare_junk_with_zeros,      //
    guard_every_block,            //
    find_leaks,                   //
};

Ending carry_out(const HuntArguments& arguments) {
  Inquiry inquiry(arguments);
  try {
    for (const auto step : kSteps) {
      if (step(inquiry)) break;
    }
    return {.status = inquiry.conclude()};
  } catch (const Interrupted& interruption) {
    inquiry.conclude_early();
    return {.signal = interruption.signal};
  }
}

}  // namespace

int hunt_command(const HuntArguments& arguments) {
  const auto obstacle = obstacle_in_file(arguments.subject.command);
  if (obstacle && !arguments.subject.allow_unchecked) throw std::runtime_error(*obstacle);
  try {
    return imitate(carry_out(arguments));
  } catch (const CannotStart& error) {
    say(error.what());
    return error.status();
  }
}

}  // namespace junkyard::command
