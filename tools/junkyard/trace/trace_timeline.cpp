#include <ostream>

#include "base/text.h"
#include "junkyard/trace/trace_heap.h"
#include "junkyard/trace/trace_views.h"

namespace junkyard::command {
namespace {

// An interval lasts this share of the time before it, so that a trace of any length gives a file
// that a browser can open.
constexpr uint64_t kIntervalShare = 2000;

// `text` is printable already.
std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char character : text) {
    if (character == '"' || character == '\\') quoted += '\\';
    quoted += character;
  }
  return quoted + '"';
}

// Of each interval it keeps the highest point, the last point and the largest allocation.
class Timeline {
 public:
  Timeline(NamedTrace& trace, std::ostream& out) : trace_(trace), out_(out) {
    const uint32_t process = trace.reader().process();
    out_ << R"({"displayTimeUnit":"ms","traceEvents":[)" << '\n'
         << R"({"name":"process_name","ph":"M","pid":)" << process << R"(,"args":{"name":"heap"}})";
  }

  void add(const TraceOperation& operation, const Amount& live) {
    if (highest_ && operation.time > interval_end_) end_interval();
    if (!highest_) interval_end_ = operation.time + operation.time / kIntervalShare;
    last_ = {operation.time, live};
    if (!highest_ || live.bytes > highest_->live.bytes) highest_ = last_;
    if (operation.allocates() && (!largest_ || operation.size > largest_->size))
      largest_ = operation;
  }

  void finish() {
    if (highest_) end_interval();
    out_ << "\n]}\n";
  }

 private:
  struct Point {
    uint64_t time = 0;
    Amount live;
  };

  void end_interval() {
    write_point(*highest_);
    if (last_.time != highest_->time || last_.live.bytes != highest_->live.bytes)
      write_point(last_);
    if (largest_) write_allocation(*largest_);
    highest_.reset();
    largest_.reset();
  }

  std::ostream& begin_event(std::string_view name, char phase, uint64_t time) {
    return out_ << ",\n{\"name\":" << json_string(name)
                << FixedText<96>()
                       .format(R"(,"ph":"{}","ts":{}.{:03},"pid":{})", phase, time / 1000,
                               time % 1000, trace_.reader().process())
                       .view();
  }

  void write_point(const Point& point) {
    begin_event("live", 'C', point.time) << R"(,"args":{"bytes":)" << point.live.bytes
                                         << R"(,"blocks":)" << point.live.blocks << "}}";
  }

  void write_allocation(const TraceOperation& operation) {
    const std::string& place = trace_.place(operation.stack);
    begin_event(place.empty() ? "allocation" : place, 'i', operation.time)
        << R"(,"tid":)" << operation.thread << R"(,"s":"t","args":{"call":)"
        << json_string(call_text(operation)) << R"(,"site":")"
        << FixedText<17>().format("{:016x}", trace_.reader().site(operation.stack)).view()
        << "\"}}";
  }

  NamedTrace& trace_;
  std::ostream& out_;
  uint64_t interval_end_ = 0;
  Point last_;
  std::optional<Point> highest_;
  std::optional<TraceOperation> largest_;
};

}  // namespace

void write_timeline(NamedTrace& trace, std::ostream& out) {
  TraceHeap heap;
  Timeline timeline(trace, out);
  while (const auto operation = out ? trace.next() : std::nullopt) {
    heap.apply(*operation);
    timeline.add(*operation, heap.totals().live);
  }
  timeline.finish();
}

}  // namespace junkyard::command
