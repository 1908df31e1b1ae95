#pragma once

#include <cstdint>
#include <iosfwd>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "junkyard/symbols/symbolizer.h"
#include "trace/format.h"

namespace junkyard::command {

struct TraceOperation {
  uint64_t old_pointer = 0;
  uint64_t size = 0;
  uint64_t result = 0;
  uint64_t time = 0;  // Nanoseconds since the first record.
  uint32_t thread = 0;
  uint32_t stack = 0;
  bool first = false;  // The (0, 0, 0) that a trace starts with.

  bool allocates() const { return result != 0; }
  // A realloc that failed keeps its block.
  bool releases() const { return old_pointer != 0 && (result != 0 || size == 0); }
};

// Reads a trace from start to end, keeping only its modules and stacks.
class TraceReader {
 public:
  // Throws std::runtime_error for a foreign or newer file.
  explicit TraceReader(std::istream& input);

  std::optional<TraceOperation> next();

  uint32_t process() const { return process_; }
  uint64_t offset() const { return offset_; }
  // Not symbolized. Empty if the trace does not hold it.
  Stack stack(uint32_t id) const;
  uint64_t site(uint32_t stack) const;

  // Once next() has returned nothing: how the trace falls short, or an empty string.
  const std::string& shortfall() const { return shortfall_; }
  bool damaged() const { return damaged_; }

 private:
  struct Module {
    std::string name;
    std::string path;
    std::string build_id;
    uint64_t bias;
  };
  struct SavedFrame {
    uint64_t address;
    std::shared_ptr<const Module> module;
    bool interrupted;
  };
  struct SavedStack {
    uint64_t site;
    std::vector<SavedFrame> frames;
  };

  size_t read(void* place, size_t size);
  std::optional<trace::RecordType> read_record();
  bool rest_is_blank();
  TraceOperation convert(const trace::OperationBody& body);
  bool add_stack(std::string_view body);
  bool add_module(std::string_view body);
  std::nullopt_t end(std::string shortfall);
  std::nullopt_t end_damaged();

  std::istream& input_;
  uint32_t process_ = 0;
  uint64_t offset_ = 0;
  uint64_t record_offset_ = 0;
  std::string body_;
  std::optional<uint64_t> start_time_;
  uint64_t time_ = 0;
  std::map<uint32_t, std::shared_ptr<const Module>> modules_;
  std::unordered_map<uint32_t, SavedStack> stacks_;
  bool exited_ = false;
  bool ended_ = false;
  bool damaged_ = false;
  std::string shortfall_;
};

}  // namespace junkyard::command
