#include "junkyard/records/folded_findings.h"

#include <utility>

#include "junkyard/records/evidence.h"

namespace junkyard::command {
namespace {

constexpr std::array kEvents = {&Finding::where, &Finding::allocation, &Finding::release};

}  // namespace

uint32_t FoldedFindings::index_of(Frame frame) {
  std::string content = std::to_string(frame.address) + ' ' + std::to_string(frame.offset) +
                        (frame.interrupted ? '!' : ' ') + frame.build_id + ' ' + frame.module +
                        '\0' + frame.module_name + '\0' + frame.note;
  // The same address has a place more where the callee ended in a tail call.
  for (const Place& place : frame.places) {
    content.append(1, '\0').append(place.function).append(std::to_string(place.line));
  }
  const auto [entry, is_new] = frames_by_content_.try_emplace(std::move(content), frames_.size());
  if (is_new) frames_.push_back(std::move(frame));
  return entry->second;
}

size_t FoldedFindings::add(Finding finding, uint64_t process, FunctionRef<void(Finding&)> prepare) {
  // A crash that involves the heap must not hide behind one that may become a note.
  const std::string key = identity(finding) + (is_plain_crash(finding) ? " plain" : "");
  const auto [entry, is_new] = bugs_by_identity_.try_emplace(key, bugs_.size());
  if (!is_new) {
    Bug& bug = bugs_[entry->second];
    bug.finding.count += finding.count;
    if (bug.processes.insert(process).second) ++bug.finding.processes;
    return entry->second;
  }
  Bug& bug = bugs_.emplace_back(Bug{.finding = std::move(finding), .processes = {process}});
  prepare(bug.finding);
  for (size_t event = 0; event < kEvents.size(); ++event) {
    Stack stack = std::exchange((bug.finding.*kEvents[event]).stack, {});
    for (Frame& frame : stack) bug.stacks[event].push_back(index_of(std::move(frame)));
  }
  return entry->second;
}

std::vector<Finding> FoldedFindings::take_out(FunctionRef<bool(const Finding&)> unwanted) {
  std::vector<Finding> taken;
  for (size_t index = 0; index < size(); ++index) {
    if (unwanted(bugs_[index].finding)) taken.push_back((*this)[index]);
  }
  std::erase_if(bugs_, [&](const Bug& bug) { return unwanted(bug.finding); });
  bugs_by_identity_.clear();
  return taken;
}

Finding FoldedFindings::operator[](size_t index) const {
  const Bug& bug = bugs_.at(index);
  Finding finding = bug.finding;
  for (size_t event = 0; event < kEvents.size(); ++event) {
    Stack& stack = (finding.*kEvents[event]).stack;
    stack.reserve(bug.stacks[event].size());
    for (const uint32_t frame : bug.stacks[event]) stack.push_back(frames_[frame]);
  }
  return finding;
}

std::vector<Finding> FoldedFindings::all() const {
  std::vector<Finding> findings;
  findings.reserve(size());
  for (size_t index = 0; index < size(); ++index) findings.push_back((*this)[index]);
  return findings;
}

}  // namespace junkyard::command
