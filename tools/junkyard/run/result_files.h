#pragma once

#include <string>
#include <vector>

#include "junkyard/run/run_command.h"
#include "junkyard/run/run_result.h"
#include "junkyard/support/descriptor.h"

// The files of --json, --sarif and --junit, and the log. These throw std::runtime_error.
namespace junkyard::command {

struct Output {
  std::string path;
  void (*render)(const RunResult&, TextSink);
};

// Empties the files at once: a bad path should not show after an hour, nor an old result survive.
std::vector<Output> prepare_outputs(const RunArguments& arguments);
void write_output(const Output& output, const RunResult& result);
Descriptor open_log_file(const std::string& path);

}  // namespace junkyard::command
