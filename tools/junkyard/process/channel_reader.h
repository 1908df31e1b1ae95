#pragma once

#include <cstdint>
#include <filesystem>
#include <list>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "base/function_ref.h"
#include "junkyard/support/clock.h"
#include "junkyard/support/descriptor.h"
#include "os/files/channel_memory.h"
#include "os/files/file.h"

namespace junkyard::command {

// The reading end of the memory in os/files/channel_memory.h. Senders wait while it is full, so
// call read() at least every patience().
class ChannelReader {
 public:
  // Others may enter `directory`, but not list it. Throws std::system_error.
  explicit ChannelReader(const std::filesystem::path& directory);
  ~ChannelReader();
  ChannelReader(const ChannelReader&) = delete;
  ChannelReader& operator=(const ChannelReader&) = delete;

  const std::string& path() const { return path_; }
  Seconds patience() const;
  // Visits the lines that have been completed, with their newlines. It never waits.
  void read(FunctionRef<void(std::string_view)> visit);
  // Turns senders away from now on. What they have sent can still be read.
  void close();
  uint64_t unsent_findings() const { return memory_->unsent_findings; }

 private:
  struct Unmap {
    void operator()(os::ChannelMemory* memory) const;
  };

  void hand_out_file();
  void free_abandoned_slots(size_t filling, uint64_t tickets);

  std::string path_;
  Descriptor file_;
  std::unique_ptr<os::ChannelMemory, Unmap> memory_;
  std::list<Descriptor> listeners_;
  std::list<os::File> callers_;
  std::map<uint64_t, std::string> unfinished_lines_;
  bool open_ = true;
  Clock::time_point last_heard_{};
  Clock::time_point last_progress_ = Clock::now();
  uint64_t tickets_seen_ = 0;
};

}  // namespace junkyard::command
