#include "junkyard/process/collector.h"

#include <sys/stat.h>

#include <climits>
#include <filesystem>
#include <utility>

#include "base/text.h"
#include "os/files/file.h"
#include "report/output/destination.h"
#include "report/output/record_sinks.h"

namespace junkyard::command {

Collector::Collector(const Scratch& scratch, const Suppressions& suppressions,
                     Symbolizer& symbolizer, std::function<void(Finding&)> on_new_bug)
    : channel_(scratch.path()),
      reader_({.is_suppressed =
                   [&suppressions, &symbolizer](Finding& finding) {
                     if (suppressions.empty()) return false;
                     symbolize(finding, symbolizer);
                     return suppressions.matches(finding);
                   },
               .on_new_bug = std::move(on_new_bug)}),
      files_(channel_.path() + std::string(report::kChannelFilesSuffix)) {
  constexpr mode_t kEnterOnly = 0711;
  if (mkdir(files_.c_str(), kEnterOnly) == 0) chmod(files_.c_str(), kEnterOnly);
  symbolizer.collect_modules_in(files_);
}

Collector::~Collector() {
  std::error_code ignored;
  std::filesystem::remove_all(files_, ignored);
}

void Collector::forward_as(const Settings& settings) {
  if (settings.channel_path != nullptr) enclosing_.attach(settings.channel_path);
  json_directory_ = settings.json_directory;
  std::error_code ignored;
  if (json_directory_ != nullptr) std::filesystem::create_directories(json_directory_, ignored);
}

void Collector::forward(std::string_view line, pid_t pid) {
  os::Channel::Line(enclosing_).write(line);
  if (json_directory_ == nullptr || failure_) return;
  FixedText<PATH_MAX + 1> path;
  const os::File file = report::open_records(json_directory_, pid, path);
  if (const int error = file ? os::write_all(file.descriptor(), line) : file.error()) {
    failure_ = {
        .message = "cannot write " + std::string(path.view()) + ": " + os::describe_error(error),
        .spoils_check = true};
  }
}

void Collector::collect() {
  channel_.read([&](std::string_view line) {
    if (const auto pid = reader_.add_line(line, "a record")) forward(line, *pid);
  });
}

Records Collector::finish() {
  const uint64_t unsent_findings = channel_.unsent_findings();
  channel_.close();
  collect();
  Records records = reader_.finish();
  records.unsent_findings = unsent_findings;
  if (failure_) records.problems.push_back(*failure_);
  return records;
}

}  // namespace junkyard::command
