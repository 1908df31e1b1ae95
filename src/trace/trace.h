#pragma once

#include <cstddef>
#include <cstdint>

#include "options/settings.h"
#include "stack/stack.h"

namespace junkyard::trace {

// (0, n, r) for malloc, (p, n, r) for realloc, (p, 0, 0) for free.
struct Operation {
  uintptr_t old_pointer;
  size_t size;
  uintptr_t result;
  stack::Event event;
};

// Appends to the trace if tracing is on, and to glibc's text trace after mtrace(). The caller
// records a release before the address can be handed out again, and never re-enters from the same
// thread.
void record(const Settings& settings, const Operation& operation);
void after_fork_in_child();
// Call at exit. Later operations are still recorded.
void finish();

// mtrace() and muntrace(). They are as little re-entrant as record().
void start_text_trace(const char* path);
void stop_text_trace();
bool text_trace_active();

}  // namespace junkyard::trace
