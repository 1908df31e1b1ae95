#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace junkyard::os {

struct Question {
  const char* const* arguments;  // The first is the program's path.
  const char* const* environment;
  std::string_view input;
  int silence_milliseconds;  // It is killed once it has said nothing for this long,
  int total_milliseconds;    // or has run for this long.
};

struct Answer {
  size_t size = 0;
  bool timed_out = false;
};

// Runs a program without the host noticing, and reads its output into `output` until that is full
// or the program ends. Needs 64 KiB of stack, but no free descriptor.
Answer ask_program(const Question& question, std::span<char> output);

}  // namespace junkyard::os
