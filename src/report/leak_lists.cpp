#include "report/leak_lists.h"

#include <atomic>

#include "os/loader/dynamic_symbols.h"
#include "os/loader/elf_file.h"
#include "report/naming.h"
#include "report/output/reporter.h"
#include "report/output/turn.h"
#include "report/suppressions/suppressions.h"
#include "report/text/layout.h"
#include "report/text/leak_tally.h"

namespace junkyard::report {
namespace {

constexpr const char* kRulesFunction = "__lsan_default_suppressions";

constinit std::atomic<bool> program_was_asked = false;

// A program exports the function only if it is linked with a sanitizer or with -rdynamic, so its
// file's symbol table is searched too.
uintptr_t find_rules_function() {
  uintptr_t address = os::find_symbol(kRulesFunction);
  const auto program =
      os::find_module([](const os::LoadedModule& module) { return module.is_program(); });
  if (address != 0 || !program) return address;
  const os::ElfFile file("/proc/thread-self/exe");
  if (!file.valid()) return 0;
  file.for_each_function([&](const os::FunctionSymbol& symbol) {
    if (symbol.name == kRulesFunction) address = program->bias() + symbol.start;
  });
  return program->range.contains(address) ? address : 0;
}

void look_up_sites(pid_t pid, size_t count, SiteAt site_at, bool to_be_printed) {
  for (size_t index = 0; index < count; ++index) want_names(site_at(index));
  look_up_names(pid, to_be_printed);
}

}  // namespace

bool may_excuse_sites() {
  uintptr_t function = 0;
  if (!program_was_asked.exchange(true))
    take_turn([&](pid_t) { function = find_rules_function(); });
  const char* text = function != 0 ? reinterpret_cast<const char* (*)()>(function)() : nullptr;
  bool may = false;
  take_turn([&](pid_t pid) {
    if (text != nullptr) add_rules(pid, kRulesFunction, text);
    may = may_excuse_leaks(suppression_rules());
  });
  return may;
}

void find_excused_sites(size_t count, SiteAt site_at, FunctionRef<void(size_t)> excuse) {
  take_turn([&](pid_t pid) {
    look_up_sites(pid, count, site_at, false);
    for (size_t index = 0; index < count; ++index) {
      with_names(site_at(index), false, [&](const NamedFinding& site) {
        if (excuses_leak(suppression_rules(), site)) excuse(index);
      });
    }
  });
}

void list_reachable(size_t count, SiteAt site_at, size_t most) {
  if (count == 0) return;
  take_turn([&](pid_t pid) {
    const bool prints = reporter.prints_warnings();
    look_up_sites(pid, count, site_at, prints);
    LeakTally tally(reporter.settings().leak_limit);
    for (size_t index = 0; index < count && tally.next_rank() <= most; ++index) {
      Finding finding = site_at(index);
      finding.leak->rank = tally.next_rank();
      with_names(finding, false, [&](const NamedFinding& site) {
        if (is_suppressed(suppression_rules(), site)) return;
        keep_modules_for_command(site);
        reporter.record(pid, "reachable", [&](JsonObject& record) { add_finding(record, site); });
        if (!tally.add(*finding.leak) || !prints) return;
        reporter.print(pid,
                       [&](Writer& out, const Style& style) { write_reachable(out, site, style); });
      });
    }
    if (!prints || !tally.hides_any()) return;
    reporter.print(pid, [&](Writer& out, const Style&) { tally.write_rest(out, kLeakLimitKey); });
  });
}

}  // namespace junkyard::report
