#include "junkyard/run/result_files.h"

#include <elf.h>
#include <fcntl.h>

#include <cstring>
#include <fstream>
#include <set>
#include <stdexcept>

#include "junkyard/records/baseline.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

namespace fs = std::filesystem;

std::string cannot_write(const std::string& path, int error) {
  return "cannot write " + printable(path) + ": " + std::strerror(error);
}

bool names_descriptor(const std::string& path) {
  return path.starts_with("/dev/std") || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/self/fd/");
}

// In `--json ./test input`, the name of the result was forgotten.
bool holds_program(const std::string& path) {
  std::string start(4, '\0');
  if (os::is_runnable(path.c_str())) std::ifstream(path).read(start.data(), std::ssize(start));
  return start == ELFMAG || start.starts_with("#!");
}

Descriptor open_output(const std::string& path) {
  // Appending keeps what the command wrote to a redirected /dev/stdout.
  const int placement = names_descriptor(path) ? O_APPEND : O_TRUNC;
  Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | placement, 0666));
  if (!file) throw std::runtime_error(cannot_write(path, errno));
  return file;
}

void write_baseline(const RunResult& result, TextSink out) {
  out(baseline_of(result.findings));
}

}  // namespace

std::vector<Output> prepare_outputs(const RunArguments& arguments) {
  std::vector<Output> outputs = {{arguments.json, write_json},
                                 {arguments.sarif, write_sarif},
                                 {arguments.junit, write_junit},
                                 {arguments.baseline, write_baseline}};
  std::erase_if(outputs, [](const Output& output) { return output.path.empty(); });
  std::set<fs::path> files;
  for (Output& output : outputs) {
    if (output.path == "-") output.path = "/dev/stdout";
    for (size_t at = 0; (at = output.path.find("%p")) != std::string::npos;) {
      output.path.replace(at, 2, std::to_string(getpid()));
    }
    if (holds_program(output.path)) {
      throw std::runtime_error("will not write a result over the program " +
                               printable(output.path));
    }
    for (const std::string& rules : arguments.subject.suppressions) {
      if (std::error_code error;
          fs::is_regular_file(rules, error) && fs::equivalent(rules, output.path, error)) {
        throw std::runtime_error("will not write over " + printable(rules) +
                                 ", which --suppressions reads");
      }
    }
    const bool shareable = names_descriptor(output.path) || output.path == "/dev/null";
    if (!shareable && !files.insert(fs::absolute(output.path).lexically_normal()).second) {
      throw std::runtime_error("two results cannot both go to " + printable(output.path));
    }
  }
  for (const Output& output : outputs) {
    if (std::error_code error; !fs::is_fifo(output.path, error)) open_output(output.path);
  }
  return outputs;
}

Descriptor open_log_file(const std::string& path) {
  if (holds_program(path)) {
    throw std::runtime_error("will not write a log over the program " + printable(path));
  }
  return open_output(path);
}

void write_output(const Output& output, const RunResult& result) {
  const Descriptor file = open_output(output.path);
  output.render(result, [&](std::string_view piece) {
    if (const int error = os::write_all(file.number(), piece)) {
      throw std::runtime_error(cannot_write(output.path, error));
    }
  });
}

}  // namespace junkyard::command
