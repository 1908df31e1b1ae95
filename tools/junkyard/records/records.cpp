#include "junkyard/records/records.h"

#include <algorithm>
#include <fstream>
#include <stdexcept>

#include "base/bits.h"
#include "junkyard/records/members.h"
#include "junkyard/support/text.h"
#include "os/files/file.h"
#include "report/output/json.h"

namespace junkyard::command {
namespace {

// Two pid namespaces give out the same pids, and a child made without fork(3) keeps its sender.
uint64_t process_key(const Json& record, const Process& process) {
  return hexadecimal_in(record, "sender") * kHashFactor + static_cast<uint64_t>(process.pid);
}

}  // namespace

bool RecordReader::add_finding(const Record& record, const Process& process) {
  Finding finding = finding_in(record, process);
  if (std::vector<std::string> words = texts_in(record, "command"); !words.empty()) {
    if (!latest_command_line_ || *latest_command_line_ != words) {
      latest_command_line_ = std::make_shared<const std::vector<std::string>>(std::move(words));
    }
    finding.command_line = latest_command_line_;
  }
  const std::pair number(process_key(record, process), number_in(record, "number"));
  bugs_by_number_.erase(number);
  if (hooks_.is_suppressed(finding)) return false;
  bugs_by_number_[number] =
      records_.findings.add(std::move(finding), number.first, hooks_.on_new_bug);
  return true;
}

bool RecordReader::add_coverage(const Record& record, const std::string& type,
                                const Process& process) {
  const auto stop_waiting = [&] {
    const auto [first, last] = awaited_.equal_range(process.pid);
    if (first != last) awaited_.erase(std::prev(last));
  };
  if (type == "start") {
    records_.in_effect.push_back(process);
    latest_start_[process.pid] = number_in(record, "time");
    stop_waiting();
  } else if (type == "exec-failed") {
    stop_waiting();
  } else if (type == "awaited") {
    // A spawned child may have started before its parent could write this.
    const pid_t child = record.value("child", 0);
    const uint64_t since = number_in(record, "time");
    const auto start = latest_start_.find(child);
    if (since != 0 && start != latest_start_.end() && start->second >= since) return true;
    awaited_.emplace(child,
                     NotInEffect{{child, text_in(record, "path")}, text_in(record, "reason")});
  } else if (type == "not-in-effect") {
    std::vector<Process>& started = records_.in_effect;
    if (!started.empty() && started.back().pid == process.pid &&
        started.back().program == process.program) {
      started.pop_back();
    }
    records_.not_in_effect.push_back({process, text_in(record, "reason")});
  } else if (type == "doubt") {
    in_doubt_.push_back({process, text_in(record, "reason")});
  } else if (type == "doubt-withdrawn") {
    beyond_doubt_.insert(process.program);
  } else if (type == "exec") {
    records_.launches.insert({text_in(record, "path"), record.value("preload", true)});
    // That start must not answer for an awaited process with this pid in another namespace.
    if (record.value("start_follows", false)) awaited_.emplace(process.pid, NotInEffect{});
  } else {
    return false;
  }
  return true;
}

void RecordReader::add_other(const Record& record, const std::string& type,
                             const Process& process) {
  if (type == "repeats") {
    const auto bug =
        bugs_by_number_.find({process_key(record, process), number_in(record, "number")});
    if (bug == bugs_by_number_.end()) return;
    records_.findings.add_repeats(bug->second, number_in(record, "count"));
  } else if (type == "reachable") {
    Finding blocks = finding_in(record, process);
    if (!hooks_.is_suppressed(blocks)) hooks_.on_new_bug(blocks);
  } else if (type == "site") {
    const uint64_t id = hexadecimal_in(record, "site");
    if (site_ids_.insert(id).second) records_.sites.push_back({id, process, stack_in(record)});
  } else if (type == "watch") {
    records_.watched.insert({text_in(record, "module"), text_in(record, "reason"),
                             number_in(record, "code_bytes"),
                             number_in(record, "unwatched_bytes")});
  } else if (type == "blocks") {
    records_.most_blocks = std::max(records_.most_blocks, number_in(record, "count"));
  } else if (type == "problem") {
    const std::string message = text_in(record, "message");
    const bool spoils_check = record.value("fatal", false) || record.value("check_not_made", false);
    if (problem_messages_.insert(message).second) {
      records_.problems.push_back({process, message, spoils_check});
    }
  }
}

std::optional<pid_t> RecordReader::add_line(std::string_view line, const std::string& place) {
  try {
    const Json record = Json::parse(line, nullptr, false);
    if (!record.is_object()) throw std::runtime_error("the record is cut short, or is not JSON");
    if (const uint64_t version = number_in(record, "version"); version != report::kJsonVersion) {
      throw std::runtime_error("the record has version " + std::to_string(version) +
                               ", and this command reads " + std::to_string(report::kJsonVersion));
    }
    const std::string type = text_in(record, "type");
    const Process process{record.value("pid", 0), text_in(record, "program")};
    if (type == "finding") {
      if (!add_finding(record, process)) return std::nullopt;
    } else if (!add_coverage(record, type, process)) {
      add_other(record, type, process);
    }
    return process.pid;
  } catch (const std::exception& error) {
    records_.unreadable.push_back(printable(place + ": " + error.what()));
    return std::nullopt;
  }
}

Records RecordReader::finish() {
  for (const auto& [pid, program] : awaited_) {
    if (!program.reason.empty()) records_.not_in_effect.push_back(program);
  }
  // One call that reached us shows that the program's malloc is a wrapper, in all its processes.
  for (const NotInEffect& doubt : in_doubt_) {
    if (!beyond_doubt_.contains(doubt.process.program)) records_.not_in_effect.push_back(doubt);
  }
  return std::move(records_);
}

Records read_records(const std::filesystem::path& directory) {
  std::set<std::filesystem::path> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(directory, error)) {
    std::error_code gone;
    if (entry.path().extension() == ".jsonl" && is_regular_file(entry.symlink_status(gone))) {
      files.insert(entry.path());
    }
  }
  const auto refusal = [](const std::filesystem::path& path, const std::string& cause) {
    return std::runtime_error("cannot read " + printable(path.string()) + ": " + cause);
  };
  if (error) throw refusal(directory, error.message());
  RecordReader reader;
  for (const std::filesystem::path& path : files) {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw refusal(path, os::describe_error(errno));
    size_t number = 0;
    for (std::string line; std::getline(file, line);) {
      reader.add_line(line, path.string() + ":" + std::to_string(++number));
    }
  }
  return reader.finish();
}

}  // namespace junkyard::command
