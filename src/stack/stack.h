#pragma once

#include <sys/types.h>
#include <ucontext.h>

#include <cstdint>
#include <span>

#include "stack/stack_reader.h"

// Capturing stacks and keeping each once. Nothing here locks, so all of it works in a signal
// handler and in the child of a fork.
namespace junkyard::stack {

// A stack in the depot.
using Id = uint32_t;
inline constexpr Id kNone = 0;
inline constexpr unsigned kIdBits = 24;

// The thread that allocated, freed or touched a block, and its stack at that moment.
struct Event {
  Id stack = kNone;
  pid_t thread = 0;
};

// The registers of the code that called into the library. Stacks start here, so they hold none of
// our frames.
struct Caller {
  uintptr_t pc;
  uintptr_t sp;
  uintptr_t fp;
};

// Use it in the exported function itself, and keep that function's frame alive meanwhile.
[[gnu::always_inline]] inline Caller caller() {
#if defined(__aarch64__) && defined(__clang__)
  void* sp = __builtin_sponentry();  // Here clang takes the frame pointer for the CFA.
#else
  void* sp = __builtin_dwarf_cfa();
#endif
  return {reinterpret_cast<uintptr_t>(__builtin_return_address(0)), reinterpret_cast<uintptr_t>(sp),
          *static_cast<uintptr_t*>(__builtin_frame_address(0))};
}

class Memo;

// One thread's fast way to the depot. All-zero bytes are a valid, empty recorder. A busy one maps
// memory and keeps it, so pass recorders on from thread to thread.
class Recorder {
 public:
  // kNone if memory has run out.
  Id capture(const Caller& from, size_t max_frames);
  // Call before another thread takes it over.
  void reset();

 private:
  // The fallbacks of capture(), from the quickest to the slowest. Each ends by calling finish(), so
  // that capture() itself needs no stack frame.
  Id capture_unexpected(const Caller& from);
  Id capture_with_new_memo(const Caller& from, size_t max_frames);
  Id capture_by_walking(const Caller& from);
  Id finish(Id id);

  Memo* memo_ = nullptr;
  // The memo is valid only while these two are unchanged.
  uint64_t unloads_ = 0;
  size_t max_frames_ = 0;
  bool busy_ = false;
  uint32_t captures_without_memo_ = 0;
  OwnStack own_stack_;
};

// As Recorder::capture, without a thread's state.
Id capture(const Caller& from, size_t max_frames);
// The stack of the instruction that a signal interrupted.
Id capture_interrupted(const ucontext_t& context, size_t max_frames);

// Call after a library may have been unloaded. Capturing a call that the loader makes does it too,
// which covers the libraries that glibc unloads by itself.
void forget_unloaded_code();

// A loaded file, remembered after it is unloaded.
struct Module {
  const char* name;  // As the loader or argv[0] has it.
  const char* path;  // Absolute, for opening.
  uintptr_t bias;    // An address in memory less the same address in the file.
  std::span<const uint8_t> build_id;
};

struct Frame {
  uintptr_t pc;
  const Module* module;  // As of the capture. Null for generated code.
  bool interrupted;      // `pc` is the instruction itself, not a return address.
};

size_t depth(Id id);
Frame frame(Id id, size_t index);

// Names a stack the same in every run of the same binaries. Printed as 16 hexadecimal digits.
uint64_t site_id(Id id);

}  // namespace junkyard::stack
