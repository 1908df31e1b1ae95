#include "report/text/layout.h"

#include <algorithm>

#include "report/text/details.h"
#include "report/text/explanation.h"

namespace junkyard::report {
namespace {

std::string_view relative_to(std::string_view directory, std::string_view file) {
  const bool beneath = directory.size() > 1 && file.size() > directory.size() &&
                       file.starts_with(directory) && file[directory.size()] == '/';
  return beneath ? file.substr(directory.size() + 1) : file;
}

void write_frame_line(Writer& out, const NamedFrame& frame, const NamedPlace& place, bool frameless,
                      const Style& style) {
  if (!frame.module.empty()) {
    out.put_printable(frame.module_name.empty() ? frame.module : frame.module_name).put("(");
    out.put_printable(place.function);
    if (!frameless)
      out.format("+{:#x}", place.function.empty() ? frame.offset : frame.function_offset);
    out.put(")");
  }
  if (!style.hide_addresses) {
    out.format("[{:#x}]", frame.address);
  } else if (frame.module.empty()) {
    out.put("(generated code)");
  }
  if (place.line != 0) {
    out.put(" ").put_printable(relative_to(style.directory, place.file)).format(":{}", place.line);
  }
  if (frameless) {
    out.put(place.tail_call ? kTailCallMark : kInlinedMark);
  } else if (frame.interrupted && place.line == 0) {
    out.put(kInterruptedMark);
  }
}

}  // namespace

void write_first_line(Writer& out, const Headline& headline, const Style& style) {
  const bool freebsd = style.check_action < 0;
  const bool detailed = !freebsd && (style.check_action & kActionIsBrief) == 0;
  out.put(style.red());
  if (freebsd) out.put_printable(base_name(headline.program)).put(" in ");
  if (detailed) out.put("*** glibc detected *** ").put_printable(headline.program).put(": ");
  out.put_printable(headline.function).put("(): ");
  if (freebsd) out.put(headline.fatal ? "error: " : "warning: ");
  out.put_printable(headline.message);
  if (detailed && headline.address != 0) out.format(": {:#x}", headline.address);
  if (detailed) out.put(" ***");
  out.put(style.plain()).put("\n");
}

void write_heading(Writer& out, std::string_view title, const Style& style) {
  constexpr size_t kTitleAndRule = 18;
  out.put(style.blue()).put("======= ").put(title).put(": ");
  for (size_t column = title.size(); column < kTitleAndRule; ++column) out.put("=");
  out.put(style.plain()).put("\n");
}

void write_frames(Writer& out, NamedStack stack, const Style& style) {
  static constexpr NamedPlace kUnknown{};
  const Culprit culprit = find_culprit(stack);
  for (const NamedFrame& frame : stack) {
    const auto places = frame.places.empty() ? std::span(&kUnknown, 1) : frame.places;
    for (const NamedPlace& place : places) {
      const bool stands_out = &place == culprit.place;
      if (stands_out) out.put(style.bold());
      write_frame_line(out, frame, place, &place != &places.back(), style);
      if (stands_out) out.put(style.plain());
      out.put("\n");
    }
  }
}

void write_stack(Writer& out, std::string_view title, NamedStack stack, const Style& style) {
  if (stack.empty()) return;
  write_heading(out, title, style);
  write_frames(out, without_start_up(stack), style);
}

void write_body(Writer& out, const NamedFinding& finding, const Style& style) {
  write_stack(out, "Backtrace", finding.where, style);
  write_stack(out, "Freed at", finding.release, style);
  write_stack(out, "Allocated at", finding.allocation, style);
  write_heading(out, "Details", style);
  write_details(out, finding, style);
}

void write_reachable(Writer& out, const NamedFinding& site, const Style& style) {
  write_stack(out, "Allocated at", site.allocation, style);
  out.put(style.bold())
      .put(site.facts.leak->growth != 0 ? "junkyard: growth: " : "junkyard: reachable: ");
  write_explanation(out, site, style);
  out.put(style.plain()).put("\n");
}

void write_closing_line(Writer& out, const NamedFinding& finding, const Style& style) {
  out.put(style.bold()).put("junkyard: ").put(kind_name(finding.facts.kind)).put(": ");
  write_explanation(out, finding, style);
  out.put(style.plain()).put("\n");
}

}  // namespace junkyard::report
