#include "junkyard/run/valgrind_effects.h"

#include <fcntl.h>

#include <stdexcept>

#include "junkyard/process/preload.h"
#include "junkyard/run/result_files.h"
#include "junkyard/support/console.h"

namespace junkyard::command {
namespace {

bool only_sums_leaks(const ValgrindOptions& options) {
  return options.leak_check == LeakCheck::kSummary;
}

bool excuses_leaks(const ValgrindOptions& options) {
  return only_sums_leaks(options) || !options.lost_is_error;
}

// The flag `abort` makes every leak fatal, even one that is to be no error.
bool cannot_excuse_leaks(const ValgrindOptions& options) {
  const size_t last = options.flags.find_last_of("Aa");
  return excuses_leaks(options) && last != std::string::npos && options.flags[last] == 'A';
}

std::string note_on_leaks(const std::vector<Finding>& leaks, const ValgrindOptions& options) {
  uint64_t bytes = 0;
  uint64_t blocks = 0;
  for (const Finding& finding : leaks) {
    const Leak leak = finding.leak.value_or(Leak{});
    bytes += leak.total_bytes();
    blocks += leak.blocks + leak.indirect_blocks;
  }
  return "lost " + counted(bytes, "byte", "bytes") + " in " + counted(blocks, "block", "blocks") +
         (only_sums_leaks(options) ? "; --leak-check=full shows where, and counts that as findings"
                                   : ", which --errors-for-leak-kinds does not count as findings");
}

}  // namespace

std::string flags_for(const ValgrindOptions& options) {
  std::string flags = options.flags + (options.track_origins ? "J" : "");
  if (options.leak_check == LeakCheck::kNotGiven) return flags;
  const bool sum_is_unread = only_sums_leaks(options) && options.quiet;
  const bool skipped =
      options.leak_check == LeakCheck::kNo || sum_is_unread || cannot_excuse_leaks(options);
  return flags + (skipped ? "d" : "D");
}

std::string keys_for(const ValgrindOptions& options) {
  std::vector<std::string> keys = options.keys;
  if (!options.follow_exec) keys.emplace_back("follow_exec=0");
  if (options.leak_check == LeakCheck::kFull && options.shows_reachable) {
    keys.emplace_back("leaks=all");
  }
  return join_keys(keys);
}

bool shows_lost_blocks(const ValgrindOptions& options) {
  return !only_sums_leaks(options) && options.shows_lost;
}

std::vector<std::string> excuse_as_asked(Records& records, const ValgrindOptions& options) {
  std::vector<std::string> notes;
  if (cannot_excuse_leaks(options)) {
    notes.emplace_back("leaks were not looked for: --exit-on-first-error would make them errors");
  }
  if (excuses_leaks(options)) {
    const std::vector<Finding> leaks =
        records.findings.take_out([](const Finding& finding) { return finding.leak.has_value(); });
    if (!leaks.empty()) notes.push_back(note_on_leaks(leaks, options));
  }
  if (!options.follow_exec) {
    for (const ExecRecord& launch : records.launches) {
      notes.push_back(printable(launch.path) + " was not checked, because of --trace-children=no");
    }
    records.launches.clear();
  }
  if (options.track_origins) {
    notes.emplace_back(
        "--track-origins=yes only fills new blocks with junk; `junkyard hunt` finds the "
        "uninitialised block on which the behaviour depends");
  }
  return notes;
}

Descriptor open_log(const ValgrindOptions& options) {
  if (!options.log_file.empty()) return open_log_file(options.log_file);
  if (!options.log_descriptor) return {};
  Descriptor copy(fcntl(*options.log_descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
  if (!copy || (fcntl(copy.number(), F_GETFL) & O_ACCMODE) == O_RDONLY) {
    throw std::runtime_error("--log-fd: descriptor " + std::to_string(*options.log_descriptor) +
                             " is not open for writing");
  }
  return copy;
}

}  // namespace junkyard::command
