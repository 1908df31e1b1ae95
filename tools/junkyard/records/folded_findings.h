#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "base/function_ref.h"
#include "junkyard/records/finding.h"

namespace junkyard::command {

// One finding for each bug, in the order of first appearance. Its count covers the duplicates in
// every process. Stacks share their frames, so tens of thousands of bugs take little memory.
class FoldedFindings {
 public:
  // `process` is any number that tells processes apart. `prepare` is called for a new bug, before
  // it is stored. Returns the bug's index.
  size_t add(Finding finding, uint64_t process, FunctionRef<void(Finding&)> prepare);
  void add_repeats(size_t index, uint64_t count) { bugs_.at(index).finding.count += count; }
  // Changes the indices, so call it only after the last add(). `unwanted` sees no stacks.
  std::vector<Finding> take_out(FunctionRef<bool(const Finding&)> unwanted);

  size_t size() const { return bugs_.size(); }
  bool empty() const { return bugs_.empty(); }
  Kind kind(size_t index) const { return bugs_.at(index).finding.kind; }
  const Finding& without_stacks(size_t index) const { return bugs_.at(index).finding; }
  Finding operator[](size_t index) const;
  // For when there are few.
  std::vector<Finding> all() const;

 private:
  struct Bug {
    Finding finding;  // Without its stacks.
    std::array<std::vector<uint32_t>, 3> stacks{};
    std::set<uint64_t> processes{};
  };

  uint32_t index_of(Frame frame);

  std::deque<Bug> bugs_;
  std::unordered_map<std::string, size_t> bugs_by_identity_;
  std::deque<Frame> frames_;
  std::unordered_map<std::string, uint32_t> frames_by_content_;
};

}  // namespace junkyard::command
