#pragma once

#include <cstdint>
#include <iosfwd>
#include <optional>
#include <string>
#include <unordered_map>

#include "junkyard/support/progress_bar.h"
#include "junkyard/symbols/symbolizer.h"
#include "junkyard/trace/trace_reader.h"

// The four ways to look at a trace. Each reads it once.
namespace junkyard::command {

// A trace with names and lines, which are looked up once for each stack that is shown.
class NamedTrace {
 public:
  NamedTrace(TraceReader& reader, ProgressBar& progress) : reader_(reader), progress_(progress) {}

  std::optional<TraceOperation> next();
  const TraceReader& reader() const { return reader_; }
  void hide_progress() { progress_.hide(); }

  // "main (demo.c:9)"
  const std::string& place(uint32_t stack);
  // "grow (demo.c:4) < main (demo.c:9)", which tells the callers of a wrapper apart.
  std::string place_with_callers(uint32_t stack);
  // An indented line for each frame.
  const std::string& frames(uint32_t stack);

 private:
  Stack symbolized(uint32_t stack);

  TraceReader& reader_;
  ProgressBar& progress_;
  Symbolizer symbolizer_;
  std::unordered_map<uint32_t, std::string> places_;
  std::unordered_map<uint32_t, std::string> frames_;
};

// "malloc(16) = 0x7f3a5c001010"
std::string call_text(const TraceOperation& operation);

void list_operations(NamedTrace& trace, bool with_stacks, std::ostream& out);
// The operations on every block that held `address`. False if there is none.
bool list_history(NamedTrace& trace, uint64_t address, std::ostream& out);
void write_summary(NamedTrace& trace, size_t top, bool with_stacks, std::ostream& out);
// In the Trace Event Format, which Perfetto opens.
void write_timeline(NamedTrace& trace, std::ostream& out);

}  // namespace junkyard::command
