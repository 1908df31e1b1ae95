#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "base/text.h"
#include "report/symbols/named.h"
#include "report/text/writer.h"

// Entries in braces, which match a stack frame by frame. As a rule, an entry is its opening brace,
// type, extra line, frames and closing brace, with kFieldEnd between them.
namespace junkyard::report {

inline constexpr char kFieldEnd = '\r';
inline constexpr std::string_view kOwnTool = "Junkyard";
inline constexpr std::string_view kAnyFrames = "...";

// "demo+0x11d4", which is all there is to go by in a stripped file.
std::string_view name_frame(const NamedFrame& frame, Text& name);
// Writes a name so that a pattern matches it, with * for what a file cannot hold.
void write_literal(Writer& out, std::string_view name);

// One finding, ready to be compared with many entries.
class EntryMatcher {
 public:
  explicit EntryMatcher(const NamedFinding& finding);
  bool matches(std::string_view rule) const;

 private:
  // What one line of an entry is compared with: a function of the stack, inlined or not, or the
  // call into our library, which Valgrind shows as a frame of its own.
  struct Step {
    const NamedFrame* frame;  // Null for the call into our library.
    const NamedPlace* place;
    std::string_view name;  // Without scope or parameters. For our call: all its names.
    bool optional;          // Valgrind may not have this frame.
  };
  static constexpr size_t kMostSteps = 255;

  void add(const Step& step);
  void add_own_call();
  bool is_of_type(std::string_view type, std::string_view extra) const;
  bool frames_match(std::string_view lines, size_t latest_start) const;
  static bool line_matches(std::string_view line, const Step& step);
  static bool function_matches(std::string_view pattern, const Step& step);

  const Finding& facts_;
  const NamedStack stack_;
  std::array<Step, kMostSteps> steps_;
  size_t count_ = 0;
  size_t culprit_ = 0;
};

}  // namespace junkyard::report
