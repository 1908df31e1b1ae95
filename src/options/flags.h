#pragma once

#include <span>
#include <string_view>

#include "options/choices.h"
#include "options/problems.h"

// The one-character flags of /etc/malloc.conf, MALLOC_OPTIONS and malloc_options.
namespace junkyard {

struct Flag {
  char letter;  // In upper case.
  bool Settings::*setting;
  bool part_of_s;
  std::string_view help;
};

// Every flag except S, < and >, which only change other settings.
std::span<const Flag, kFlagCount> all_flags();

// `place` names the source in complaints.
void apply_flags(std::string_view letters, Source source, std::string_view place, Choices& choices,
                 OptionProblemSink complain);
void set_flag(char letter, bool on, Source source, Choices& choices);

// Names each key that waits for a flag which no source has mentioned.
void complain_of_idle_keys(const Choices& choices, std::string_view later_flags,
                           OptionProblemSink complain);

// Switches on the flags that other flags imply.
Settings resolve(const Choices& choices);

}  // namespace junkyard
