#include "junkyard/support/suggestion.h"

#include <algorithm>
#include <vector>

namespace junkyard::command {
namespace {

// How many characters must be added, removed, replaced or swapped with a neighbour.
size_t edits_between(std::string_view from, std::string_view to) {
  std::vector edits(from.size() + 1, std::vector<size_t>(to.size() + 1));
  for (size_t row = 0; row <= from.size(); ++row) {
    for (size_t column = 0; column <= to.size(); ++column) {
      size_t& here = edits[row][column] = std::max(row, column);
      if (row == 0 || column == 0) continue;
      here = std::min({edits[row - 1][column] + 1, edits[row][column - 1] + 1,
                       edits[row - 1][column - 1] + (from[row - 1] != to[column - 1] ? 1 : 0)});
      if (row > 1 && column > 1 && from[row - 1] == to[column - 2] &&
          from[row - 2] == to[column - 1]) {
        here = std::min(here, edits[row - 2][column - 2] + 1);
      }
    }
  }
  return edits.back().back();
}

std::string_view without_dashes(std::string_view word) {
  return word.substr(std::min(word.find_first_not_of('-'), word.size()));
}

}  // namespace

std::string suggestion_for(std::string_view typed, std::span<const std::string> known) {
  constexpr size_t kShortestAbbreviation = 4;
  typed = without_dashes(typed);
  const size_t most_edits = std::min<size_t>(typed.size() / 3, 3);
  const std::string* best = nullptr;
  size_t fewest = most_edits + 1;
  for (const std::string& word : known) {
    const std::string_view name = without_dashes(word);
    const bool abbreviated = typed.size() >= kShortestAbbreviation && name.starts_with(typed);
    const size_t edits = std::min(edits_between(typed, name), abbreviated ? most_edits : fewest);
    if (edits >= fewest) continue;
    best = &word;
    fewest = edits;
  }
  return best != nullptr ? "; did you mean " + *best + "?" : "";
}

}  // namespace junkyard::command
