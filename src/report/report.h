#pragma once

#include <string_view>

#include "base/function_ref.h"
#include "options/options.h"
#include "report/finding.h"

// How findings look, where they go, and whether the process survives them. Every function keeps
// errno, allocates nothing and needs little stack, and may be called from a signal handler.
namespace junkyard::report {

// Call once, before anything else here. `settings` stays alive, and may change. Exits with
// status 1 if the suppressions cannot be read.
void start(const Settings& settings);
void after_fork_in_child();
// Call when the host has put a file on descriptor 2 on purpose.
void standard_error_redirected();
// Call just before the host installs a seccomp filter, while system calls can still be made.
void before_sandbox();

// Prints and records a finding unless it is suppressed or a repeat, then aborts if it is fatal.
void submit(const Finding& finding);
// For the leaks of one check, largest first, of which only the first few are printed. An abort
// waits for the last of them. `leak_at` is called more than once for each.
void submit_leaks(size_t count, FunctionRef<Finding(size_t)> leak_at);
// A failure of the allocator itself: "freelist is destroyed".
[[noreturn]] void fatal(std::string_view function, std::string_view message);
void option_problem(std::string_view function, const OptionProblem& problem);
// One line that is no finding: "junkyard: <text>".
void notice(std::string_view text);
// The same for a check that was asked for and not made: "cannot look for leaks: ...". It makes
// `junkyard run` and `junkyard hunt` exit with status 2, unless there is a finding.
void check_not_made(std::string_view text);
// Records whether the flag W watches a module. An empty `reason` means that it does.
void watched(std::string_view module_path, std::string_view reason, uint64_t code_bytes = 0,
             uint64_t unwatched_bytes = 0);
// Says that nothing in this process is checked, and why.
void not_in_effect(std::string_view reason);
// Records that this process counts as unchecked until withdraw_doubt(), however it ends.
void doubt_effect(std::string_view reason);
void withdraw_doubt();

// Prints where `address` lies in `block`, and the block's history.
void describe(uintptr_t address, const std::optional<BlockFacts>& block);
// Records an allocation site for `junkyard hunt`.
void list_site(stack::Id site);
// Records how many blocks the process has allocated, also for `junkyard hunt`.
void list_block_count(uint64_t count);

// Findings so far in this process, with repeats but without suppressed ones.
size_t finding_count();
// Says how many repeats went unprinted. Call at exit.
void finish();

}  // namespace junkyard::report
