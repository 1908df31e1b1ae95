#include "junkyard/records/finding.h"

#include "junkyard/records/finding_view.h"
#include "junkyard/support/console.h"
#include "junkyard/support/environment.h"
#include "report/output/json.h"
#include "report/suppressions/suppressions.h"
#include "report/text/explanation.h"
#include "report/text/layout.h"

namespace junkyard::command {

void symbolize(Finding& finding, Symbolizer& symbolizer) {
  for (Event* event : {&finding.where, &finding.allocation, &finding.release}) {
    symbolizer.symbolize(event->stack);
  }
}

const Stack& blamed_stack(const Finding& finding) {
  const bool by_allocation =
      report::blames_allocation(facts_of(finding)) && !finding.allocation.stack.empty();
  return by_allocation ? finding.allocation.stack : finding.where.stack;
}

std::string identity(const Finding& finding) {
  return written_by([&](report::Writer& out) {
    out.put(kind_name(finding.kind)).put(" ").put_printable(finding.message);
    if (finding.leak && !finding.leak->direct) out.put(" indirect");
    // Each check on a signal reports other blocks.
    if (finding.leak && finding.leak->signal_check != 0)
      out.format(" {}", finding.leak->signal_check);
    const Stack& stack = blamed_stack(finding);
    for (const Frame& frame : stack) {
      out.put(" ").put_printable(frame.build_id.empty() ? frame.module : frame.build_id);
      out.format("+{:x}", frame.offset);
    }
    if (stack.empty()) {
      out.put(" ").put_printable(finding.process.program);
      out.format(" {}", finding.block.value_or(Block{}).size);
    }
  });
}

std::string explain(const Finding& finding) {
  return written_by(
      [&](report::Writer& out) { report::write_explanation(out, FindingView(finding).named, {}); });
}

std::string headline(const Finding& finding) {
  return std::string(kind_name(finding.kind)) + ": " + explain(finding);
}

std::string title(const Finding& finding) {
  const Stack& stack = blamed_stack(finding);
  std::string text(kind_name(finding.kind));
  if (stack.empty()) return text + " in " + printable(finding.process.program);
  if (&stack != &finding.allocation.stack) {
    return text + " in " + written_by([&](report::Writer& out) {
             report::write_culprit(out, StackView(stack).frames(),
                                   report::wrappers_where_noticed(facts_of(finding)));
           });
  }
  const bool is_adjective = finding.kind == Kind::kUninitialised;
  return text + (is_adjective ? " memory from " : " of a block from ") + summarize(stack);
}

std::string suppression_line(const Finding& finding) {
  return written_by(
      [&](report::Writer& out) { report::write_suppression(out, FindingView(finding).named); });
}

std::string to_text(const Finding& finding, const TextStyle& wanted) {
  const FindingView view(finding);
  const std::string directory = working_directory();
  const report::Style style{
      .colour = wanted.colour, .suggest_hunt = wanted.suggest_hunt, .directory = directory};
  return written_by([&](report::Writer& out) {
    if (finding.leak && finding.leak->reachable)
      return report::write_reachable(out, view.named, style);
    report::write_first_line(
        out, {finding.process.program, finding.function, finding.message, 0, finding.fatal}, style);
    report::write_body(out, view.named, style);
    report::write_closing_line(out, view.named, style);
  });
}

void print_finding(const Finding& finding) {
  print(to_text(finding, {.colour = wants_colour()}));
}

std::string to_json_text(const Finding& finding) {
  return written_by([&](report::Writer& out) {
    report::JsonObject record(out);
    const bool is_listing = finding.leak && finding.leak->reachable;
    report::add_header(record, is_listing ? "reachable" : "finding", finding.process.pid,
                       finding.process.program);
    report::add_finding(record.number("count", finding.count), FindingView(finding).named);
  });
}

}  // namespace junkyard::command
