#pragma once

#include <ucontext.h>

#include <cstdint>

// A signal may interrupt a copy. Between its instructions the registers and the stack are those of
// the original, so changing the instruction pointer is all that it takes to hide that.
namespace junkyard::watch {

// If a check has faulted, moves the context past it and returns true. The program's own instruction
// then faults, with its own address and kind of access.
bool step_over_check(ucontext_t& context);

// Whether the context is in a copy, or in one of its stubs.
bool is_in_copy(const ucontext_t& context);

// While this lives, a context that is in a copy shows the original instruction.
class OriginalShown {
 public:
  explicit OriginalShown(ucontext_t& context);
  // If a handler has moved the instruction pointer, this finds the copy of where it points.
  ~OriginalShown();
  OriginalShown(const OriginalShown&) = delete;
  OriginalShown& operator=(const OriginalShown&) = delete;

 private:
  ucontext_t& context_;
  uintptr_t copy_;
  uintptr_t original_;
};

}  // namespace junkyard::watch
