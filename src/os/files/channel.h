#pragma once

#include <cstdint>
#include <string_view>

namespace junkyard::os {

struct ChannelMemory;

// The sending end of the memory in channel_memory.h. Once it is attached it needs no descriptor, no
// path and no system call, so nothing that the process does to itself later can cut it off.
class Channel {
 public:
  // One line, which may be written in several parts. The reader drops a line that is never ended.
  class Line {
   public:
    explicit Line(const Channel& channel) : memory_(channel.memory_) {}
    // Waits while the channel is full. False if nobody reads it any more.
    bool write(std::string_view bytes);

   private:
    ChannelMemory* memory_;
    uint64_t first_ticket_ = 0;
  };

  // Returns 0, or the error number from opening the file.
  int attach(const char* path);
  bool attached() const { return memory_ != nullptr; }

  // An id that no other process has, whatever pid namespace it is in. 0 unless attached.
  uint64_t new_sender() const;
  // Adds to the number that tells the reader, in the end, whether a finding was lost.
  void count_unsent_findings(int change) const;

 private:
  ChannelMemory* memory_ = nullptr;
};

// Whether a program that this process executes now could read `library` and open `channel`.
bool next_program_can_open(const char* library, const char* channel);

}  // namespace junkyard::os
