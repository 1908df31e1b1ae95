#pragma once

#include <cstdint>
#include <string_view>

#include "report/symbols/named.h"
#include "report/text/style.h"
#include "report/text/writer.h"

// The lines of a report. People's scripts match them, and `junkyard symbolize` reads them back.
namespace junkyard::report {

// The bits of glibc's check action, other than the one that aborts.
inline constexpr int kActionPrints = 1;
inline constexpr int kActionIsBrief = 4;

// What may end a frame's line.
inline constexpr std::string_view kInlinedMark = " (inlined)";
inline constexpr std::string_view kTailCallMark = " (tail call)";
inline constexpr std::string_view kInterruptedMark = " (interrupted)";

struct Headline {
  std::string_view program;
  std::string_view function;
  std::string_view message;
  uintptr_t address = 0;  // 0: none.
  bool fatal = false;
};

// In FreeBSD's layout, or in glibc's if a check action is set.
void write_first_line(Writer& out, const Headline& headline, const Style& style);
// "======= Backtrace: ========="
void write_heading(Writer& out, std::string_view title, const Style& style);
void write_frames(Writer& out, NamedStack stack, const Style& style);
// The frames under a heading. Nothing for an empty stack.
void write_stack(Writer& out, std::string_view title, NamedStack stack, const Style& style);
// All that lies between the first line and the memory map.
void write_body(Writer& out, const NamedFinding& finding, const Style& style);
// All that is said of a site whose blocks are still reachable.
void write_reachable(Writer& out, const NamedFinding& site, const Style& style);
void write_closing_line(Writer& out, const NamedFinding& finding, const Style& style);

}  // namespace junkyard::report
