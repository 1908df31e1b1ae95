#include "junkyard/trace/trace_command.h"

#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <stdexcept>

#include "junkyard/support/console.h"
#include "junkyard/support/text.h"
#include "junkyard/trace/trace_views.h"
#include "options/text_file.h"
#include "options/values.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

std::runtime_error file_error(const std::string& path, const std::string& cause) {
  return std::runtime_error(printable(path) + ": " + cause);
}

uint64_t parse_address(const std::string& text) {
  if (const std::optional<uint64_t> address = parse_hexadecimal(trim(text))) return *address;
  throw std::runtime_error("--address takes a hexadecimal address such as 0x7f3a5c001010, not '" +
                           printable(text) + "'");
}

TraceReader open_trace(const std::string& path, std::ifstream& input) {
  input.open(path, std::ios::binary);
  if (!input) throw file_error(path, os::describe_error(errno));
  try {
    return TraceReader(input);
  } catch (const std::runtime_error& error) {
    throw file_error(path, error.what());
  }
}

// A listing on the terminal or in a pager is its own sign of progress.
uint64_t size_for_progress(const TraceArguments& arguments) {
  struct stat status {};
  const bool listing = !arguments.address && !arguments.perfetto && !arguments.summary;
  if (listing && (fstat(STDOUT_FILENO, &status) != 0 || !S_ISREG(status.st_mode))) return 0;
  return stat(arguments.file.c_str(), &status) == 0 ? static_cast<uint64_t>(status.st_size) : 0;
}

void save_timeline(NamedTrace& trace, const std::string& source, const std::string& path) {
  std::error_code missing;
  if (std::filesystem::equivalent(source, path, missing)) {
    throw file_error(path, "the timeline would overwrite the trace");
  }
  std::ofstream out(path);
  if (out) write_timeline(trace, out);
  if (!out || !out.flush()) throw file_error(path, os::describe_error(errno));
}

}  // namespace

int trace_command(const TraceArguments& arguments) {
  const uint64_t address = arguments.address ? parse_address(*arguments.address) : 0;
  std::ifstream input;
  TraceReader reader = open_trace(arguments.file, input);
  ProgressBar progress(size_for_progress(arguments));
  NamedTrace trace(reader, progress);

  bool found = true;
  if (arguments.address) {
    found = list_history(trace, address, std::cout);
  } else if (arguments.perfetto) {
    save_timeline(trace, arguments.file, *arguments.perfetto);
  } else if (arguments.summary) {
    write_summary(trace, arguments.top, arguments.stacks, std::cout);
  } else {
    list_operations(trace, arguments.stacks, std::cout);
  }
  if (!std::cout.flush()) throw file_error("standard output", os::describe_error(errno));

  if (reader.damaged()) throw file_error(arguments.file, reader.shortfall());
  if (!reader.shortfall().empty()) say(printable(arguments.file) + ": " + reader.shortfall());
  if (!found) say("no block in the trace held " + printable(*arguments.address));
  return found ? 0 : 1;
}

}  // namespace junkyard::command
