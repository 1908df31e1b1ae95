#pragma once

#include <span>
#include <string>
#include <string_view>

namespace junkyard::command {

// "; did you mean --leaks?" if one of `known` is close to `typed`, and otherwise nothing.
std::string suggestion_for(std::string_view typed, std::span<const std::string> known);

}  // namespace junkyard::command
