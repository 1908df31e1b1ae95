#include "junkyard/hunt/transcript.h"

#include <algorithm>

#include "base/bits.h"
#include "junkyard/support/text.h"

namespace junkyard::command {
namespace {

constexpr size_t kKeptBytes = 4 * kMiB;
constexpr uint64_t kFnvPrime = 0x100000001b3;
constexpr size_t kShownBytes = 80;

// The part of a line around `column`.
std::string excerpt(std::string_view line, size_t column) {
  if (line.empty()) return "(nothing more)";
  if (line.ends_with('\n')) line.remove_suffix(1);
  const size_t start = std::min(column - std::min(column, kShownBytes / 2), line.size());
  return (start > 0 ? "..." : "") + printable(line.substr(start, kShownBytes)) +
         (line.size() > start + kShownBytes ? "..." : "");
}

}  // namespace

void Transcript::append(std::string_view bytes) {
  const size_t kept = std::min(bytes.size(), kKeptBytes - start_.size());
  start_ += bytes.substr(0, kept);
  for (const char byte : bytes.substr(kept)) {
    rest_ = ((rest_ ^ static_cast<uint8_t>(byte)) + 1) * kFnvPrime;
  }
}

std::vector<std::string_view> Transcript::lines() const {
  std::vector<std::string_view> lines;
  for (std::string_view rest = start_; !rest.empty(); rest.remove_prefix(lines.back().size())) {
    lines.push_back(rest.substr(0, std::min(rest.find('\n'), rest.size()) + 1));
  }
  return lines;
}

ExpectedOutput::ExpectedOutput(Transcript first, const Transcript& second)
    : model_(std::move(first)) {
  const std::vector<std::string_view> ours = model_.lines();
  const std::vector<std::string_view> theirs = second.lines();
  shape_varies_ = ours.size() != theirs.size();
  rest_varies_ = model_.checksum_of_rest() != second.checksum_of_rest();
  for (size_t index = 0; !shape_varies_ && index < ours.size(); ++index) {
    if (ours[index] != theirs[index]) varying_lines_.insert(index);
  }
}

std::optional<Difference> ExpectedOutput::difference(const Transcript& other) const {
  if (shape_varies_ || other == model_) return std::nullopt;
  std::vector<std::string_view> expected = model_.lines();
  std::vector<std::string_view> found = other.lines();
  const size_t count = std::max(expected.size(), found.size());
  expected.resize(count);
  found.resize(count);
  for (size_t index = 0; index < count; ++index) {
    const std::string_view ours = expected[index];
    const std::string_view theirs = found[index];
    if (ours == theirs || varying_lines_.contains(index)) continue;
    const size_t column = std::ranges::mismatch(ours, theirs).in1 - ours.begin();
    return Difference{excerpt(ours, column), excerpt(theirs, column)};
  }
  if (rest_varies_ || other.checksum_of_rest() == model_.checksum_of_rest()) return std::nullopt;
  return Difference{"(more than 4 MiB of output)", "(the same start, but another end)"};
}

}  // namespace junkyard::command
