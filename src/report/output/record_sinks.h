#pragma once

#include <sys/types.h>

#include <cstdint>
#include <span>
#include <string_view>

#include "base/function_ref.h"
#include "options/settings.h"
#include "os/files/channel.h"
#include "report/output/json.h"

namespace junkyard::report {

// Added to the channel's path, it names a directory for files that go with the records.
inline constexpr std::string_view kChannelFilesSuffix = ".files";

using FillRecord = FunctionRef<void(JsonObject&)>;

// Where this process's records go: the channel of `junkyard run` or `junkyard hunt`, the files of
// the key `json`, or both.
class RecordSinks {
 public:
  // Call at start-up, before the host can have confined itself.
  void open(const Settings& settings);
  void after_fork_in_child() { sender_ = channel_.new_sender(); }

  bool wanted() const { return directory_ != nullptr || channel_path_ != nullptr; }
  const os::Channel& channel() const { return channel_; }
  const char* channel_path() const { return channel_path_; }
  // Why the channel could not be reached, or 0.
  int channel_error() const { return channel_error_; }

  enum class Failure : uint8_t { kComplain, kKeepQuiet };
  // False if a sink did not get the record. With kKeepQuiet it needs no turn and changes nothing in
  // this process's memory. A record that fits `buffer` reaches a file in one piece.
  bool write(pid_t pid, std::string_view type, FillRecord fill, std::span<char> buffer,
             Failure failure) const;

 private:
  const char* directory_ = nullptr;
  const char* channel_path_ = nullptr;
  os::Channel channel_;
  int channel_error_ = 0;
  uint64_t sender_ = 0;
};

// NOLINTNEXTLINE(bugprone-dynamic-static-initializers): constinit rules it out.
extern constinit RecordSinks record_sinks;

// While one of these lives, the command takes the end of this process for the loss of a finding.
class UnsentFinding {
 public:
  UnsentFinding() { record_sinks.channel().count_unsent_findings(1); }
  ~UnsentFinding() { record_sinks.channel().count_unsent_findings(-1); }
  UnsentFinding(const UnsentFinding&) = delete;
  UnsentFinding& operator=(const UnsentFinding&) = delete;
};

}  // namespace junkyard::report
