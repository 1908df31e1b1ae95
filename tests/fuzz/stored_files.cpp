// What the command reads back: traces, findings and saved reports.
#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "fuzz.h"
#include "junkyard/records/records.h"
#include "junkyard/symbolize/saved_report.h"
#include "junkyard/trace/trace_heap.h"
#include "junkyard/trace/trace_reader.h"

namespace junkyard::fuzz {

void trace(std::string_view input) {
  std::istringstream stream{std::string(input)};
  std::optional<command::TraceReader> reader;
  try {
    reader.emplace(stream);
  } catch (const std::runtime_error& refusal) {
    return require_harmless(refusal.what());
  }
  command::TraceHeap heap;
  while (const auto operation = reader->next()) {
    heap.apply(*operation);
    reader->stack(operation->stack);
  }
  require(!reader->damaged() || !reader->shortfall().empty(), "damage is explained");
  uint64_t live = 0;
  uint64_t at_peak = 0;
  for (const auto& [stack, site] : heap.sites()) {
    live += site.live.bytes;
    at_peak += site.at_peak.bytes;
  }
  require(live == heap.totals().live.bytes && at_peak == heap.totals().peak.bytes,
          "the sites add up");
}

// The script gives each run a working directory of its own.
void findings(std::string_view input) {
  std::ofstream("input.jsonl", std::ios::binary) << input;
  const command::Records records = command::read_records(".");
  for (const std::string& line : records.unreadable) require_harmless(line);
  for (const command::Finding& finding : records.findings.all()) {
    require_harmless(command::to_text(finding));
    require_harmless(command::suppression_line(finding));
    command::identity(finding);
  }
}

void saved_report(std::string_view input) {
  const std::string line = command::without_colour(input);
  if (const auto frame = command::parse_frame_line(line)) {
    require_within(line, frame->front.data(), frame->front.size());
  }
  command::parse_module_line(line);
}

}  // namespace junkyard::fuzz
