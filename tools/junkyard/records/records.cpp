#include "junkyard/records/records.h"

#include <algorithm>
#include <fstream>
#include <map>
#include <nlohmann/json.hpp>
#include <set>
#include <stdexcept>

#include "junkyard/support/text.h"
#include "options/values.h"
#include "os/files/file.h"
#include "report/output/json.h"

namespace junkyard::command {
namespace {

using Json = nlohmann::ordered_json;

std::string text_in(const Json& object, const char* name) {
  return original_bytes(object.value(name, ""));
}

uint64_t number_in(const Json& object, const char* name) {
  return object.value(name, uint64_t{0});
}

uint64_t hexadecimal(const std::string& digits) {
  const std::optional<uint64_t> value = parse_hexadecimal(digits);
  if (!value) throw std::runtime_error("\"" + digits + "\" is not a hexadecimal number");
  return *value;
}

uint64_t hexadecimal_in(const Json& object, const char* name) {
  return hexadecimal(object.value(name, "0"));
}

std::vector<uint8_t> bytes_in(const Json& object, const char* name) {
  const std::string digits = object.value(name, "");
  std::vector<uint8_t> bytes;
  for (size_t index = 0; index < digits.size(); index += 2) {
    bytes.push_back(static_cast<uint8_t>(hexadecimal(digits.substr(index, 2))));
  }
  return bytes;
}

// Null, which has no elements, if it is missing.
const Json& member(const Json& object, const char* name) {
  static const Json missing;
  const auto found = object.find(name);
  return found != object.end() ? *found : missing;
}

Stack stack_in(const Json& object) {
  Stack stack;
  for (const Json& frame : member(object, "stack")) {
    stack.push_back({.address = hexadecimal_in(frame, "address"),
                     .module = text_in(frame, "module"),
                     .module_name = text_in(frame, "module_name"),
                     .build_id = text_in(frame, "build_id"),
                     .offset = hexadecimal_in(frame, "offset"),
                     .interrupted = frame.value("interrupted", false),
                     .function_offset = hexadecimal_in(frame, "function_offset")});
    for (const Json& place : member(frame, "places")) {
      stack.back().places.push_back({text_in(place, "function"), text_in(place, "file"),
                                     place.value("line", 0U), place.value("tail_call", false)});
    }
  }
  return stack;
}

Event event_in(const Json& record, const char* name) {
  const Json& event = member(record, name);
  return event.is_null() ? Event{} : Event{stack_in(event), event.value("thread", 0)};
}

Kind kind_in(const Json& record) {
  const std::string name = text_in(record, "kind");
  const std::optional<Kind> kind = kind_named(name);
  if (!kind) throw std::runtime_error("unknown kind \"" + name + "\"");
  return *kind;
}

Finding finding_in(const Json& record, const Process& process) {
  Finding finding{.kind = kind_in(record),
                  .fatal = record.value("fatal", false),
                  .process = process,
                  .function = text_in(record, "function"),
                  .message = text_in(record, "message"),
                  .detail = text_in(record, "detail"),
                  .address = hexadecimal_in(record, "address"),
                  .junk_pointer = record.value("junk_pointer", false),
                  .access_size = number_in(record, "access_size"),
                  .site = hexadecimal_in(record, "site"),
                  .where = event_in(record, "where"),
                  .allocation = event_in(record, "allocation"),
                  .release = event_in(record, "release")};
  if (const std::string access = text_in(record, "access"); !access.empty()) {
    finding.access = access == "read" ? Access::kRead : Access::kWrite;
  }
  if (const Json& block = member(record, "block"); !block.is_null()) {
    finding.block = {hexadecimal_in(block, "start"), number_in(block, "size"),
                     block.value("freed", false), number_in(block, "serial"),
                     number_in(block, "latest_serial")};
  }
  if (const Json& damage = member(record, "damage"); !damage.is_null()) {
    finding.damage = {hexadecimal_in(damage, "start"), bytes_in(damage, "found"),
                      bytes_in(damage, "expected")};
  }
  if (const Json& leak = member(record, "leak"); !leak.is_null()) {
    finding.leak = {number_in(leak, "bytes"), number_in(leak, "blocks"),
                    leak.value("direct", true)};
  }
  return finding;
}

class RecordReader {
 public:
  void read_file(const std::filesystem::path& path);
  Records finish();

 private:
  void add(const Json& record);

  Records records_;
  std::multimap<uint64_t, Finding> findings_by_time_;
  // A later program with the same pid starts counting again, and so replaces these.
  std::map<std::pair<pid_t, uint64_t>, Finding*> findings_by_number_;
};

void RecordReader::add(const Json& record) {
  if (const uint64_t version = number_in(record, "version"); version != report::kJsonVersion) {
    throw std::runtime_error("the record has version " + std::to_string(version) +
                             ", and this command reads " + std::to_string(report::kJsonVersion));
  }
  const std::string type = text_in(record, "type");
  const Process process{record.value("pid", 0), text_in(record, "program")};
  const std::pair number(process.pid, number_in(record, "number"));
  if (type == "finding") {
    const auto added =
        findings_by_time_.emplace(number_in(record, "time"), finding_in(record, process));
    findings_by_number_[number] = &added->second;
  } else if (type == "repeats" && findings_by_number_.contains(number)) {
    findings_by_number_[number]->count += number_in(record, "count");
  } else if (type == "site") {
    records_.sites.push_back({hexadecimal_in(record, "site"), process, stack_in(record)});
  } else if (type == "start") {
    records_.in_effect.push_back(process);
  } else if (type == "not-in-effect") {
    std::vector<Process>& started = records_.in_effect;
    if (!started.empty() && started.back().pid == process.pid &&
        started.back().program == process.program) {
      started.pop_back();
    }
    records_.not_in_effect.push_back({process, text_in(record, "reason")});
  } else if (type == "exec") {
    records_.launches.insert({text_in(record, "path"), record.value("preload", true)});
  } else if (type == "blocks") {
    records_.most_blocks = std::max(records_.most_blocks, number_in(record, "count"));
  } else if (type == "problem") {
    records_.problems.push_back(
        {process, text_in(record, "message"),
         record.value("fatal", false) || record.value("check_not_made", false)});
  }
}

void RecordReader::read_file(const std::filesystem::path& path) {
  const auto skip = [&](const std::string& place, const std::string& why) {
    records_.unreadable.push_back(printable(path.string() + place + ": " + why));
  };
  std::ifstream file(path, std::ios::binary);
  if (!file) return skip("", os::describe_error(errno));
  std::string line;
  for (size_t number = 1; std::getline(file, line); ++number) {
    try {
      const Json record = Json::parse(line, nullptr, false);
      if (!record.is_object()) throw std::runtime_error("the record is cut short, or is not JSON");
      add(record);
    } catch (const std::exception& error) {
      skip(":" + std::to_string(number), error.what());
    }
  }
}

Records RecordReader::finish() {
  for (auto& [time, finding] : findings_by_time_) records_.findings.push_back(std::move(finding));
  return std::move(records_);
}

}  // namespace

Records read_records(const std::filesystem::path& directory) {
  std::set<std::filesystem::path> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(directory, error)) {
    std::error_code gone;
    if (entry.path().extension() == ".jsonl" && is_regular_file(entry.symlink_status(gone))) {
      files.insert(entry.path());
    }
  }
  if (error) {
    throw std::runtime_error("cannot read " + printable(directory.string()) + ": " +
                             error.message());
  }
  RecordReader reader;
  for (const std::filesystem::path& file : files) reader.read_file(file);
  return reader.finish();
}

nlohmann::ordered_json to_json(const Finding& finding) {
  return Json::parse(to_json_text(finding));
}

}  // namespace junkyard::command
