#pragma once

#include <linux/limits.h>

#include <array>
#include <cstdint>

#include "base/function_ref.h"
#include "os/files/journal.h"
#include "trace/format.h"
#include "trace/trace.h"

namespace junkyard::trace {

// Writes one process's trace. All-zero bytes are a writer that has not started. It is large, and
// touches only what it needs. The caller does the locking.
class RecordWriter {
 public:
  bool started() const { return state_ != State::kNew; }
  // Creates the file and writes the (0, 0, 0) record.
  void start(const char* pattern, bool forked, pid_t thread);
  void write(const Operation& operation);
  void finish();

 private:
  enum class State : uint8_t { kNew, kWriting, kStopped };

  // `fill` gets the zeroed body and the time.
  void append(RecordType type, size_t size, FunctionRef<void(char*, uint64_t)> fill);
  void commit(RecordType type, size_t size);
  bool reserve(size_t size, uint64_t& time);
  void write_stack(stack::Id id);
  void write_module(const stack::Module* module);
  uint32_t module_id(const stack::Module* module) const;

  State state_;
  os::Journal journal_;
  std::array<char, PATH_MAX> path_;
  std::array<char, PATH_MAX> scratch_;
  uint32_t module_count_;
  std::array<const stack::Module*, kMaxModules> modules_;
  std::array<uint64_t, (size_t{1} << stack::kIdBits) / 64> stacks_written_;
};

}  // namespace junkyard::trace
