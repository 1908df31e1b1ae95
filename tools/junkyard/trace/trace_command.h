#pragma once

#include <cstddef>
#include <optional>
#include <string>

namespace junkyard::command {

struct TraceArguments {
  std::string file;
  std::optional<std::string> address;
  std::optional<std::string> perfetto;
  bool summary = false;
  bool stacks = false;
  size_t top = 10;
};

int trace_command(const TraceArguments& arguments);

}  // namespace junkyard::command
