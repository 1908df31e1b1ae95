#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "options/choices.h"
#include "options/problems.h"

// glibc's controls: mallopt's parameters, with their variables and tunables.
namespace junkyard {

inline constexpr int kCheckActionAborts = 2;
// In bytes this still fits a size_t, whatever the page size.
inline constexpr size_t kMaxCachePages = size_t{1} << 40;

struct Parameter {
  int number;
  std::string_view name;
  std::string_view variable;  // Empty: there is none.
  std::string_view tunable;   // After "glibc.malloc.".
  int64_t lowest;
  int64_t highest;
  void (*set)(int64_t value, Source source, Choices& choices);
  int64_t (*get)(const Choices& choices);  // -1: not set, or no limit.
  std::string_view help;

  bool accepts(int64_t value) const { return lowest <= value && value <= highest; }
};

std::span<const Parameter, kParameterCount> all_parameters();
// Null for an unknown one.
const Parameter* find_parameter(int number);
size_t index_of(const Parameter& parameter);
Source& source_of_parameter(int number, Choices& choices);

// `value` is one that the parameter accepts.
void apply_parameter(const Parameter& parameter, int64_t value, Source source, Choices& choices);
void apply_variable(const Parameter& parameter, std::string_view value, Choices& choices,
                    OptionProblemSink complain);
// `tunables` is the value of GLIBC_TUNABLES. A wrong value does not count.
bool has_tunable(std::string_view tunables, const Parameter& parameter);
void apply_tunables(std::string_view tunables, Choices& choices, OptionProblemSink complain);

}  // namespace junkyard
