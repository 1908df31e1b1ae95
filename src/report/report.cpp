#include "report/report.h"

#include <array>
#include <atomic>
#include <cstdlib>
#include <optional>

#include "os/files/output.h"
#include "os/process/process.h"
#include "report/naming.h"
#include "report/output/circumstances.h"
#include "report/output/destination.h"
#include "report/output/exec_record.h"
#include "report/output/record_sinks.h"
#include "report/output/reporter.h"
#include "report/output/turn.h"
#include "report/output/whole_stack.h"
#include "report/repeats.h"
#include "report/suppressions/suppressions.h"
#include "report/text/explanation.h"
#include "report/text/layout.h"
#include "report/text/leak_tally.h"
#include "report/text/memory_map.h"

namespace junkyard::report {
namespace {

constinit Repeats repeats;
constinit std::atomic<size_t> findings = 0;
constinit std::atomic<size_t> distinct_findings = 0;
constinit std::atomic<pid_t> own_pid = 0;
constinit std::atomic<pid_t> aborting_thread = 0;
// Whether `repeats` holds anything. Most processes should never touch its pages.
constinit std::atomic<bool> has_seen_findings = false;

using Frames = std::array<NamedFrame, kMaxFrames>;

[[noreturn]] void abort_process() {
  aborting_thread = os::thread_id();
  abort();
}

// Otherwise exit() would cut off another thread that is still looking up names. The child of a raw
// clone would wait for a thread that it does not have.
void let_report_finish() {
  if (turn_is_taken() && os::process_id() == own_pid) take_turn([](pid_t) {});
}

bool is_fatal(const Finding& finding) {
  if (finding.outcome == Outcome::kNote) return false;
  return finding.outcome != Outcome::kWarning || reporter.settings().abort;
}

bool has_body(bool fatal) {
  return reporter.settings().check_action < 0 || fatal;
}

void write_report(Writer& out, const NamedFinding& finding, const Style& style) {
  const Finding& facts = finding.facts;
  write_first_line(
      out, {finding.program, facts.function, facts.message, facts.address, finding.fatal}, style);
  if (!has_body(finding.fatal)) return;
  write_body(out, finding, style);
  if (finding.fatal && !facts.leak && !style.hide_addresses && style.memory_map)
    write_memory_map(out, style);
  write_closing_line(out, finding, style);
}

enum class Novelty : uint8_t { kNew, kSuppressed, kCounted };

// Counts a repeat. One that ends the process is worth printing again.
Novelty judge_by_history(const Finding& finding, uint64_t key) {
  Repeats::Entry* entry = has_seen_findings ? repeats.find(key) : nullptr;
  if (entry == nullptr) return Novelty::kNew;
  if (entry->number == 0 || finding.outcome == Outcome::kNote) return Novelty::kSuppressed;
  if (is_fatal(finding)) return Novelty::kNew;
  entry->repeats.fetch_add(1, std::memory_order_relaxed);
  findings.fetch_add(1, std::memory_order_relaxed);
  return Novelty::kCounted;
}

bool is_printed(const Finding& finding) {
  if (finding.outcome == Outcome::kNote) return false;
  if (finding.leak && !LeakTally::is_within(reporter.settings().leak_limit, *finding.leak))
    return false;
  return reporter.prints_warnings() || finding.outcome == Outcome::kError;
}

Novelty publish_named(pid_t pid, const NamedFinding& named, uint64_t key,
                      std::optional<UnsentFinding>& unsent) {
  // `junkyard hunt` applies the rules to notes itself, and must know what they hide.
  const bool is_note = named.facts.outcome == Outcome::kNote;
  const size_t number =
      !is_note && is_suppressed(suppression_rules(), named) ? 0 : ++distinct_findings;
  has_seen_findings = true;
  repeats.add(key, number);
  if (number == 0) return Novelty::kSuppressed;

  if (!is_note) ++findings;
  keep_modules_for_command(named);
  reporter.record(pid, "finding", [&](JsonObject& record) {
    record.number("number", number).number("time", os::monotonic_nanoseconds() / 1000);
    add_finding(record, named);
    add_circumstances(record);
  });
  unsent.reset();
  if (is_printed(named.facts))
    reporter.print(pid, [&](Writer& out, const Style& style) { write_report(out, named, style); });
  return Novelty::kNew;
}

Novelty publish(pid_t pid, const Finding& finding, uint64_t key,
                std::optional<UnsentFinding>& unsent) {
  // Another thread may have had the same finding while this one waited for its turn.
  Novelty novelty = judge_by_history(finding, key);
  if (novelty != Novelty::kNew) return novelty;
  const bool fatal = is_fatal(finding);
  want_names(finding);
  look_up_names(pid, is_printed(finding) && has_body(fatal));
  with_names(finding, fatal,
             [&](const NamedFinding& named) { novelty = publish_named(pid, named, key, unsent); });
  return novelty;
}

// Returns whether the process must abort.
bool deal_with(Finding finding) {
  // A SIGABRT handler that allocates would otherwise abort again, without end.
  if (finding.kind == Kind::kRecursiveCall && aborting_thread != 0 &&
      aborting_thread == os::thread_id()) {
    return false;
  }
  // Two bugs may differ only in the frames that the helper adds.
  stack::Id& where = finding.where.stack;
  const std::optional<stack::Id> whole = recall_whole_stack(where);
  where = whole.value_or(where);
  Novelty novelty = whole ? judge_by_history(finding, Repeats::key_of(finding)) : Novelty::kNew;
  if (novelty == Novelty::kNew) {
    std::optional<UnsentFinding> unsent(std::in_place);
    const auto finish_and_publish = [&](pid_t pid) {
      if (!whole) where = find_whole_stack(where);
      novelty = publish(pid, finding, Repeats::key_of(finding), unsent);
    };
    // The turn is refused only if this thread already has it: its own report touched bad memory.
    if (!take_turn(finish_and_publish)) return false;
  }
  if (finding.outcome != Outcome::kWarning) return finding.outcome == Outcome::kError;
  return novelty == Novelty::kNew && is_fatal(finding);
}

}  // namespace

void start(const Settings& settings) {
  own_pid = os::process_id();
  adopt_standard_error();
  reporter.note(settings);
  note_cache_variables();
  if (!Reporter::keeps_records() && settings.suppressions_path == nullptr) return;
  bool usable = true;
  take_turn([&](pid_t pid) {
    reporter.record(pid, "start", [](JsonObject& record) {
      record.number("time", os::monotonic_nanoseconds() / 1000);
    });
    if (record_sinks.channel().attached()) {
      names.note_program_path();
      note_library_path();
    }
    if (const int error = record_sinks.channel_error()) {
      FixedText<256> text;
      text.format("the findings of {} will not be counted: cannot reach the junkyard command: {}",
                  base_name(Reporter::program()), os::describe_error(error));
      reporter.print_line(pid, text.view());
    }
    if (settings.suppressions_path != nullptr) usable = load_rules(pid, settings.suppressions_path);
  });
  // The command applies its suppressions too, for the processes that cannot read them.
  if (!usable && !settings.suppressions_optional && !record_sinks.channel().attached()) {
    os::end_process(EXIT_FAILURE);
  }
}

void after_fork_in_child() {
  own_pid = os::process_id();
  record_sinks.after_fork_in_child();
  if (reset_turns()) names.forget();
  if (has_seen_findings.exchange(false)) repeats.clear();
  findings = 0;
  distinct_findings = 0;
}

void standard_error_redirected() {
  // A vfork child shares our memory, but not our descriptors.
  if (os::process_id() == own_pid) adopt_standard_error();
}

void before_sandbox() {
  confirm_standard_error();
}

void submit(const Finding& finding) {
  if (deal_with(finding)) abort_process();
}

void submit_leaks(size_t count, FunctionRef<Finding(size_t)> leak_at) {
  if (count == 0) return;
  take_turn([&](pid_t pid) {
    const UnsentFinding unsent;
    for (size_t index = 0; index < count; ++index) want_names(leak_at(index));
    look_up_names(pid, reporter.prints_warnings());
  });
  LeakTally tally(reporter.settings().leak_limit);
  bool must_abort = false;
  for (size_t index = 0; index < count; ++index) {
    Finding finding = leak_at(index);
    finding.leak->rank = tally.next_rank();
    const size_t earlier = distinct_findings;
    must_abort |= deal_with(finding);
    if (distinct_findings != earlier) tally.add(*finding.leak);
  }
  if (tally.hides_any() && reporter.prints_warnings()) {
    take_turn([&](pid_t pid) {
      reporter.print(pid, [&](Writer& out, const Style&) { tally.write_rest(out, kLeakLimitKey); });
    });
  }
  if (must_abort) abort_process();
}

void fatal(std::string_view function, std::string_view message) {
  take_turn([&](pid_t pid) {
    reporter.record_problem(pid, message, true);
    reporter.print(pid, [&](Writer& out, const Style& style) {
      write_first_line(out, {Reporter::program(), function, message, 0, true}, style);
    });
  });
  abort_process();
}

void describe(uintptr_t address, const std::optional<BlockFacts>& block) {
  take_turn([&](pid_t pid) {
    const BlockFacts facts = block.value_or(BlockFacts{});
    names.want(facts.allocation.stack);
    names.want(facts.release.stack);
    look_up_names(pid, true);
    reporter.print(pid, [&](Writer& out, const Style& style) {
      Frames frames;
      write_position(out.put("junkyard: "), address, block, style);
      if (facts.allocation.stack != stack::kNone) {
        out.format(", from site {:016x}", stack::site_id(facts.allocation.stack));
      }
      out.put("\n");
      write_stack(out, "Freed at", names.get(facts.release.stack, frames), style);
      write_stack(out, "Allocated at", names.get(facts.allocation.stack, frames), style);
    });
  });
}

void list_site(stack::Id site) {
  if (site == stack::kNone) return;
  take_turn([&](pid_t pid) {
    Frames frames;
    reporter.record(pid, "site", [&](JsonObject& record) {
      record.site(stack::site_id(site)).stack(names.get(site, frames));
    });
  });
}

size_t finding_count() {
  let_report_finish();
  return findings;
}

void finish() {
  let_report_finish();
  if (findings == distinct_findings) return;
  take_turn([](pid_t pid) {
    size_t total = 0;
    repeats.for_each([&](Repeats::Entry& entry) {
      const size_t count = entry.repeats.exchange(0);
      if (count == 0) return;
      total += count;
      reporter.record(pid, "repeats", [&](JsonObject& record) {
        record.number("number", entry.number).number("count", count);
      });
    });
    if (total == 0 || reporter.settings().check_action >= 0) return;
    reporter.print(pid, [&](Writer& out, const Style&) {
      out.put("junkyard: ").put_count(total, "repeat").put(" of earlier findings not shown\n");
    });
  });
}

}  // namespace junkyard::report
