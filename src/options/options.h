#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "options/choices.h"
#include "options/problems.h"
#include "options/settings.h"

namespace junkyard {

// Where options come from. Tests and `junkyard options` supply their own.
struct OptionInputs {
  const char* const* environment = nullptr;
  bool secure = false;
  const char* malloc_conf = "/etc/malloc.conf";
  const char* suid_debug = "/etc/suid-debug";
  // Others set glibc's variables for glibc, which passes over a wrong value in silence.
  bool complain_of_glibc_values = false;
  // The flags that will be set after loading, as far as they are known.
  const char* later_flags = nullptr;

  static OptionInputs of_this_process();
};

// The large part of Options' state. Zero-initialise it.
struct OptionStorage {
  ProblemList problems;
  ValueStorage values;
};

// Reads the sources and combines them. Constant-initialised; the caller does the locking.
class Options {
 public:
  // Reads /etc/malloc.conf and the environment. Problems are told once settings() is complete.
  // Only one object in a process may use this form.
  void load(OptionProblemSink complain);
  void load(const OptionInputs& inputs, OptionStorage& storage, OptionProblemSink complain);

  // After load(). Replaces the flags that came from `malloc_options`, which may be null.
  void set_program_flags(const char* flags, OptionProblemSink complain,
                         std::string_view place = "malloc_options");
  // After load(). mallopt: false for a value out of range.
  bool set_parameter(int parameter, int value);

  const Settings& settings() const { return settings_; }
  // What every source has said, without the flags that others imply.
  Choices choices() const;

 private:
  void combine();

  Settings settings_;
  Choices inherited_;     // From /etc/malloc.conf and the environment.
  Choices with_program_;  // And from malloc_options, which mallopt overrides whenever it is set.
  std::array<std::optional<int>, kParameterCount> mallopt_values_{};
  OptionStorage* storage_ = nullptr;
  const char* default_trace_path_ = nullptr;
};

}  // namespace junkyard
