#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "junkyard/records/finding.h"

// What the library wrote to a `json=` directory: the JSON lines of junkyard-formats(7).
namespace junkyard::command {

// An allocation site, listed under `list_sites=1`.
struct Site {
  uint64_t id = 0;
  Process process{};
  Stack stack{};
};

struct NotInEffect {
  Process process{};
  std::string reason{};
};

// A program that some process was about to execute.
struct ExecRecord {
  std::string path;
  bool preload = true;  // It was given an LD_PRELOAD.

  bool operator<(const ExecRecord& other) const {
    return std::tie(path, preload) < std::tie(other.path, other.preload);
  }
};

// The allocator failed, or was given a bad option.
struct Problem {
  Process process{};
  std::string message{};
  bool fatal = false;
};

struct Records {
  std::vector<Finding> findings{};  // Oldest first, across all processes.
  std::vector<Site> sites{};        // An id appears once for each process that listed it.
  std::vector<Process> in_effect{};
  std::vector<NotInEffect> not_in_effect{};
  std::set<ExecRecord> launches{};
  uint64_t most_blocks = 0;  // The most that one process allocated, under `count_blocks=1`.
  std::vector<Problem> problems{};
  std::vector<std::string> unreadable{};  // "FILE:LINE: why", for each record that was skipped.
};

// Reads every process's file, without symbolizing. Throws std::runtime_error if the directory
// cannot be read.
Records read_records(const std::filesystem::path& directory);

}  // namespace junkyard::command
