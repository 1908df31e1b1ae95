#include "junkyard/trace/trace_views.h"

#include <algorithm>
#include <ostream>
#include <vector>

#include "base/text.h"
#include "junkyard/symbols/stack_view.h"
#include "junkyard/trace/trace_heap.h"
#include "options/values.h"

namespace junkyard::command {
namespace {

using ListingLine = FixedText<256>;
using SiteEntry = std::pair<uint32_t, TraceHeap::Site>;

std::string seconds(uint64_t nanoseconds) {
  const uint64_t microseconds = nanoseconds / 1000;
  return ListingLine()
      .format("{}.{:06}", microseconds / 1'000'000, microseconds % 1'000'000)
      .c_str();
}

void write_heading(std::ostream& out) {
  out << "   seconds  thread  operation\n";
}

void write_operation(NamedTrace& trace, const TraceOperation& operation, bool with_stack,
                     std::ostream& out) {
  out << ListingLine()
             .format("{:>10} {:>7}  {}", seconds(operation.time), operation.thread,
                     call_text(operation))
             .view();
  const std::string& place = trace.place(operation.stack);
  if (!place.empty()) out << "  in " << place;
  out << '\n';
  if (with_stack) out << trace.frames(operation.stack);
}

std::string amount_text(const Amount& amount) {
  return ListingLine()
      .format("{} byte{} in {} block{}", amount.bytes, amount.bytes == 1 ? "" : "s", amount.blocks,
              amount.blocks == 1 ? "" : "s")
      .c_str();
}

void write_totals(const TraceHeap::Totals& totals, uint32_t process, std::ostream& out) {
  out << "process:     " << process << "\n"
      << "operations:  " << totals.operations << " in " << seconds(totals.end_time) << " s\n"
      << "allocated:   " << amount_text(totals.allocated) << "\n"
      << "released:    " << totals.releases;
  if (totals.unknown_releases != 0) {
    out << ", of which " << totals.unknown_releases << " not live in this trace";
  }
  out << "\nfailed:      " << totals.failures << "\n"
      << "peak:        " << amount_text(totals.peak) << ", at " << seconds(totals.peak_time)
      << " s\n"
      << "at the end:  " << amount_text(totals.live) << "\n";
}

std::vector<SiteEntry> heaviest(const std::unordered_map<uint32_t, TraceHeap::Site>& sites,
                                Amount TraceHeap::Site::*measure, size_t top) {
  std::vector<SiteEntry> entries;
  for (const auto& entry : sites) {
    if ((entry.second.*measure).blocks != 0) entries.emplace_back(entry);
  }
  std::ranges::sort(entries, {}, [&](const SiteEntry& entry) {
    return std::pair(~(entry.second.*measure).bytes, entry.first);
  });
  entries.resize(std::min(entries.size(), top));
  return entries;
}

// Drops the frames up to the place that summarize() shows. False if no caller is worth showing.
bool drop_innermost_own_place(Stack& stack) {
  const StackView view(stack);
  const auto [frame, place] = report::find_culprit(view.frames());
  if (frame == nullptr || (place != nullptr && place->function == "main")) return false;
  const auto frames = frame - view.frames().data();
  const auto places = place != nullptr ? place - frame->places.data() + 1 : 0;
  stack.erase(stack.begin(), stack.begin() + frames);
  std::vector<Place>& inlined = stack.front().places;
  inlined.erase(inlined.begin(), inlined.begin() + places);
  if (places == 0 || inlined.empty()) stack.erase(stack.begin());
  return !stack.empty();
}

}  // namespace

std::optional<TraceOperation> NamedTrace::next() {
  progress_.update(reader_.offset());
  std::optional<TraceOperation> operation = reader_.next();
  if (!operation) progress_.hide();
  return operation;
}

const std::string& NamedTrace::place(uint32_t stack) {
  const auto [entry, added] = places_.try_emplace(stack);
  if (added) entry->second = summarize(symbolized(stack));
  return entry->second;
}

std::string NamedTrace::place_with_callers(uint32_t stack) {
  constexpr int kPlaces = 3;
  Stack rest = symbolized(stack);
  std::string text = rest.empty() ? "(no stack)" : summarize(rest);
  for (int count = 1; count < kPlaces && drop_innermost_own_place(rest); ++count) {
    text += " < " + summarize(rest);
  }
  return text;
}

const std::string& NamedTrace::frames(uint32_t stack) {
  const auto [entry, added] = frames_.try_emplace(stack);
  if (added) {
    const std::string text = to_text(symbolized(stack));
    for (std::string_view rest = text; !rest.empty();) {
      entry->second.append(24, ' ').append(take_until(rest, "\n")) += '\n';
    }
  }
  return entry->second;
}

Stack NamedTrace::symbolized(uint32_t stack) {
  Stack frames = reader_.stack(stack);
  symbolizer_.symbolize(frames);
  return frames;
}

std::string call_text(const TraceOperation& operation) {
  if (operation.first) return "start";
  ListingLine line;
  if (operation.old_pointer == 0) {
    line.format("malloc({})", operation.size);
  } else if (operation.size != 0 || operation.allocates()) {
    line.format("realloc({:#x}, {})", operation.old_pointer, operation.size);
  } else {
    return line.format("free({:#x})", operation.old_pointer).c_str();
  }
  return (operation.allocates() ? line.format(" = {:#x}", operation.result)
                                : line.append(" = NULL"))
      .c_str();
}

void list_operations(NamedTrace& trace, bool with_stacks, std::ostream& out) {
  write_heading(out);
  while (const auto operation = out ? trace.next() : std::nullopt) {
    write_operation(trace, *operation, with_stacks, out);
  }
}

bool list_history(NamedTrace& trace, uint64_t address, std::ostream& out) {
  bool found = false;
  uint64_t holder = address;  // The start of the last block that held it.
  while (const auto operation = trace.next()) {
    const uint64_t old_pointer = operation->old_pointer;
    const bool names_it = old_pointer != 0 && (old_pointer == holder || old_pointer == address);
    const bool gets_it = operation->allocates() && address >= operation->result &&
                         address - operation->result < std::max<uint64_t>(operation->size, 1);
    if (gets_it) {
      holder = operation->result;
    } else if (operation->result == holder) {
      holder = address;
    }
    if (!names_it && !gets_it) continue;
    trace.hide_progress();
    if (!std::exchange(found, true)) write_heading(out);
    write_operation(trace, *operation, true, out);
    out.flush();
  }
  return found;
}

void write_summary(NamedTrace& trace, size_t top, bool with_stacks, std::ostream& out) {
  TraceHeap heap;
  while (const auto operation = trace.next()) heap.apply(*operation);
  write_totals(heap.totals(), trace.reader().process(), out);

  const auto sites = heap.sites();
  for (const auto& [title, measure] : {std::pair("at the peak", &TraceHeap::Site::at_peak),
                                       std::pair("over the whole run", &TraceHeap::Site::total),
                                       std::pair("at the end", &TraceHeap::Site::live)}) {
    const std::vector<SiteEntry> entries = heaviest(sites, measure, top);
    if (entries.empty()) continue;
    out << "\nHeaviest sites " << title << ":\n       bytes    blocks  site\n";
    for (const auto& [stack, site] : entries) {
      const Amount& amount = site.*measure;
      out << ListingLine()
                 .format("{:>12} {:>9}  {:016x}  ", amount.bytes, amount.blocks,
                         trace.reader().site(stack))
                 .view()
          << trace.place_with_callers(stack) << '\n';
      if (with_stacks) out << trace.frames(stack);
    }
  }
}

}  // namespace junkyard::command
