// The part of report.h that is about no block.
#include "report/output/reporter.h"
#include "report/output/turn.h"
#include "report/report.h"
#include "report/text/layout.h"

namespace junkyard::report {

void option_problem(std::string_view function, const OptionProblem& problem) {
  take_turn([&](pid_t pid) {
    reporter.record_problem(pid, problem.detail, false);
    if (problem.unknown_flag && !reporter.prints_warnings()) return;
    reporter.print(pid, [&](Writer& out, const Style& style) {
      if (problem.unknown_flag) {
        write_first_line(out, {Reporter::program(), function, "unknown char in MALLOC_OPTIONS"},
                         style);
      }
      out.put("junkyard: ").put(problem.unknown_flag ? "" : "warning: ");
      out.put_printable(problem.detail).put("\n");
    });
  });
}

void notice(std::string_view text) {
  take_turn([&](pid_t pid) { reporter.tell(pid, text); });
}

void check_not_made(std::string_view text) {
  take_turn([&](pid_t pid) {
    reporter.record(pid, "problem", [&](JsonObject& record) {
      record.text("message", text).flag("fatal", false).flag("check_not_made", true);
    });
    reporter.print_line(pid, text);
  });
}

void watched(std::string_view module_path, std::string_view reason, uint64_t code_bytes,
             uint64_t unwatched_bytes) {
  if (!Reporter::keeps_records()) return;
  take_turn([&](pid_t pid) {
    reporter.record(pid, "watch", [&](JsonObject& record) {
      record.text("module", module_path).flag("watched", reason.empty());
      if (reason.empty()) {
        record.number("code_bytes", code_bytes).number("unwatched_bytes", unwatched_bytes);
      } else {
        record.text("reason", reason);
      }
    });
  });
}

void doubt_effect(std::string_view reason) {
  if (!Reporter::keeps_records()) return;
  take_turn([&](pid_t pid) {
    reporter.record(pid, "doubt", [&](JsonObject& record) { record.text("reason", reason); });
  });
}

void withdraw_doubt() {
  if (!Reporter::keeps_records()) return;
  take_turn([](pid_t pid) { reporter.record(pid, "doubt-withdrawn", [](JsonObject&) {}); });
}

void list_block_count(uint64_t count) {
  take_turn([&](pid_t pid) {
    reporter.record(pid, "blocks", [&](JsonObject& record) { record.number("count", count); });
  });
}

void not_in_effect(std::string_view reason) {
  take_turn([&](pid_t pid) {
    reporter.record(pid, "not-in-effect",
                    [&](JsonObject& record) { record.text("reason", reason); });
    reporter.print(pid, [&](Writer& out, const Style&) {
      out.put("junkyard: not checking ").put_printable(base_name(Reporter::program()));
      out.put(": ").put_printable(reason).put("\n");
    });
  });
}

}  // namespace junkyard::report
