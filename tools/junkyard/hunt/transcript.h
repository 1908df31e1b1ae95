#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace junkyard::command {

// What a run wrote to one descriptor: the first 4 MiB, and a checksum of the rest.
class Transcript {
 public:
  void append(std::string_view bytes);
  // Each with its newline, if it has one.
  std::vector<std::string_view> lines() const;
  uint64_t checksum_of_rest() const { return rest_; }

  bool operator==(const Transcript&) const = default;

 private:
  std::string start_;
  uint64_t rest_ = 0;
};

struct Difference {
  std::string expected;
  std::string found;
};

// The output to expect of a program, learnt from two runs. Where they differ, anything goes.
class ExpectedOutput {
 public:
  ExpectedOutput(Transcript first, const Transcript& second);

  bool varies() const { return shape_varies_ || rest_varies_ || !varying_lines_.empty(); }
  // The first line that is not as expected, made printable.
  std::optional<Difference> difference(const Transcript& other) const;

 private:
  Transcript model_;
  bool shape_varies_ = false;
  bool rest_varies_ = false;
  std::set<size_t> varying_lines_;
};

}  // namespace junkyard::command
