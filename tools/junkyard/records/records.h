#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "junkyard/records/folded_findings.h"

// What the library recorded: the JSON lines of junkyard-formats(7).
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

// The allocator failed, was given a bad option, or could not make a check.
struct Problem {
  Process process{};
  std::string message{};
  bool spoils_check = false;
};

// Whether the flag W watched a module.
struct WatchedModule {
  std::string module;
  std::string reason;  // Why it was not watched. Empty: it was.
  uint64_t code_bytes = 0;
  uint64_t unwatched_bytes = 0;  // The part of a watched module's code that is left alone.

  bool operator<(const WatchedModule& other) const {
    return std::tie(module, reason) < std::tie(other.module, other.reason);
  }
};

struct Records {
  FoldedFindings findings{};
  std::vector<Site> sites{};  // Each id appears once.
  std::vector<Process> in_effect{};
  std::vector<NotInEffect> not_in_effect{};
  std::set<ExecRecord> launches{};
  std::set<WatchedModule> watched{};
  uint64_t most_blocks = 0;         // The most that one process allocated, under `count_blocks=1`.
  std::vector<Problem> problems{};  // Each message appears once.
  std::vector<std::string> unreadable{};  // "PLACE: why", for each record that was skipped.
  uint64_t unsent_findings = 0;           // Their processes ended while reporting them.
};

// Folds records as they come, in the order in which each process wrote them.
class RecordReader {
 public:
  struct Hooks {
    // Sees every finding, and may change it. True: it is dropped.
    std::function<bool(Finding&)> is_suppressed = [](Finding&) { return false; };
    // Sees the first finding of each bug, and may change it.
    std::function<void(Finding&)> on_new_bug = [](Finding&) {};
  };

  RecordReader() = default;
  explicit RecordReader(Hooks hooks) : hooks_(std::move(hooks)) {}

  // Returns the pid of the record, unless it is unreadable or suppressed. `place` names the line.
  std::optional<pid_t> add_line(std::string_view line, const std::string& place);
  const Records& so_far() const { return records_; }
  Records finish();

 private:
  using Record = nlohmann::ordered_json;

  bool add_finding(const Record& record, const Process& process);
  void add_other(const Record& record, const std::string& type, const Process& process);
  // For the records that tell which programs were checked. False for any other.
  bool add_coverage(const Record& record, const std::string& type, const Process& process);

  Hooks hooks_;
  Records records_;
  // By process and number. A later program with the same pid counts anew, and so replaces these.
  std::map<std::pair<uint64_t, uint64_t>, size_t> bugs_by_number_;
  // Findings come in runs from one process, and those share this.
  std::shared_ptr<const std::vector<std::string>> latest_command_line_;
  std::set<uint64_t> site_ids_;
  std::set<std::string> problem_messages_;
  // These programs count as unchecked unless a later record says otherwise.
  std::multimap<pid_t, NotInEffect> awaited_;
  std::vector<NotInEffect> in_doubt_;
  std::set<std::string> beyond_doubt_;
  std::map<pid_t, uint64_t> latest_start_;
};

// Reads the files of the key `json`, without symbolizing. Throws std::runtime_error if the
// directory cannot be read.
Records read_records(const std::filesystem::path& directory);

}  // namespace junkyard::command
