#include "trace/trace.h"

#include <atomic>
#include <cerrno>

#include "os/memory/pages.h"
#include "os/process/process.h"
#include "os/threads/lock.h"
#include "trace/record_writer.h"
#include "trace/text_trace.h"
#include "trace/trace_file.h"

namespace junkyard::trace {
namespace {

// The kernel zeroes this in a child, so that even one made by a raw clone(), which runs no fork
// handler, starts a trace of its own and finds the lock free.
struct ProcessState {
  os::Lock lock;
  RecordWriter writer;
};

constinit std::atomic<ProcessState*> process_state{nullptr};
constinit std::atomic<bool> out_of_memory{false};
// A child inherits these on purpose.
constinit bool ancestor_traced = false;
constinit TextTrace text_trace{};
constinit std::atomic<bool> text_trace_on{false};

ProcessState* state() {
  ProcessState* known = process_state.load(std::memory_order_acquire);
  if (known != nullptr || out_of_memory) return known;
  auto* fresh = static_cast<ProcessState*>(os::map_table_wiped_on_fork(sizeof(ProcessState)));
  if (fresh == nullptr) {
    if (!out_of_memory.exchange(true)) say_stopped("it", describe_file_error(ENOMEM));
    return nullptr;
  }
  if (process_state.compare_exchange_strong(known, fresh)) return fresh;
  os::unmap_table(fresh, sizeof(ProcessState));
  return known;
}

void with_lock(FunctionRef<void(RecordWriter&)> action) {
  ProcessState* process = state();
  if (process == nullptr) return;
  const os::Locked locked(process->lock);
  action(process->writer);
  text_trace_on.store(text_trace.active(), std::memory_order_relaxed);
}

}  // namespace

void record(const Settings& settings, const Operation& operation) {
  const char* pattern = settings.trace ? settings.trace_path : nullptr;
  if (pattern == nullptr && !text_trace_active()) return;
  with_lock([&](RecordWriter& writer) {
    text_trace.write(operation);
    if (pattern == nullptr) return;
    if (!writer.started()) {
      writer.start(pattern, ancestor_traced, operation.event.thread);
      ancestor_traced = true;
    }
    writer.write(operation);
  });
}

void after_fork_in_child() {
  if (ProcessState* inherited = process_state.exchange(nullptr)) {
    os::unmap_table(inherited, sizeof(ProcessState));
  }
}

void finish() {
  ProcessState* process = process_state.load(std::memory_order_acquire);
  if (process == nullptr) return;
  // If a signal handler called exit(), this very thread may hold the lock. The trace is whole
  // without its exit record.
  constexpr int kAttempts = 1000;
  for (int attempt = 0; !process->lock.try_lock(); ++attempt) {
    if (attempt == kAttempts) return;
    os::sleep_microseconds(100);
  }
  process->writer.finish();
  process->lock.unlock();
}

void start_text_trace(const char* path) {
  with_lock([&](RecordWriter& /*writer*/) { text_trace.start(path); });
}

void stop_text_trace() {
  if (text_trace_active()) with_lock([](RecordWriter& /*writer*/) { text_trace.stop(); });
}

bool text_trace_active() {
  return text_trace_on.load(std::memory_order_relaxed);
}

}  // namespace junkyard::trace
