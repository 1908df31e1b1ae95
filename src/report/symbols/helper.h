#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "base/text.h"
#include "os/process/helper_program.h"

// The junkyard command, run as `junkyard symbolize --serve`, looks up names and lines outside the
// sick process. Both directions are a series of fields, each ended by a null character:
//
//   question: kHelperGreeting, then for each frame: module, build id, offset, 1 if interrupted,
//             and the offset of the next inner frame as for tail_caller()
//   answer:   kHelperGreeting, then for each frame: function offset, note, number of places,
//             and for each place: function, file, line, 1 if it is a tail call
namespace junkyard::report {

inline constexpr std::string_view kHelperGreeting = "junkyard symbols 2";
// In the helper's environment, where it stops a helper from starting one of its own.
inline constexpr std::string_view kHelperMark = "JUNKYARD_HELPER=1";

class FieldReader {
 public:
  explicit FieldReader(std::string_view fields) : rest_(fields) {}

  std::string_view text();
  uint64_t number();
  // False once a field was missing or not a number.
  bool good() const { return good_; }

 private:
  std::string_view rest_;
  bool good_ = true;
};

// Notes the variables that tell the helper where debuginfod's cache is. Call it at start-up: by the
// time of a report, the list of variables may lie in a damaged heap.
void note_cache_variables();
// Finds the command that was built or installed with `library`. False if there is none to trust.
bool find_helper(const char* library, Text& path);
// The whole environment for a run of the command on the library's behalf, ended by a null.
const char* const* helper_environment();
os::Answer ask_helper(const char* path, std::string_view question, std::span<char> answer);

}  // namespace junkyard::report
