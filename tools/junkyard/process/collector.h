#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "junkyard/process/channel_reader.h"
#include "junkyard/records/records.h"
#include "junkyard/records/suppression_file.h"
#include "junkyard/support/scratch.h"
#include "options/settings.h"
#include "os/files/channel.h"

namespace junkyard::command {

// Gathers the records of one run of the user's command, from all its processes, while it runs.
class Collector {
 public:
  // The library applies `suppressions` too, but not in a process that cannot read them or cannot
  // look up names. `on_new_bug` gets the first finding of each bug, which it may symbolize.
  Collector(const Scratch& scratch, const Suppressions& suppressions, Symbolizer& symbolizer,
            std::function<void(Finding&)> on_new_bug);
  // Symbolize before this, which removes the copies of modules that the library has left.
  ~Collector();
  Collector(const Collector&) = delete;
  Collector& operator=(const Collector&) = delete;

  // Passes every record on to whoever asked for it in our own environment: a directory of the key
  // `json`, or the channel of an enclosing run.
  void forward_as(const Settings& settings);

  const std::string& channel_path() const { return channel_.path(); }
  // Call collect() again within this time, or the processes may have to wait.
  Seconds patience() const { return channel_.patience(); }
  void collect();
  const Records& so_far() const { return reader_.so_far(); }
  Records finish();

 private:
  void forward(std::string_view line, pid_t pid);

  ChannelReader channel_;
  RecordReader reader_;
  std::string files_;
  os::Channel enclosing_;
  const char* json_directory_ = nullptr;
  std::optional<Problem> failure_;
};

}  // namespace junkyard::command
