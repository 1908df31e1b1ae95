#include "junkyard/hunt/verdict.h"

#include <fmt/format.h>

#include <fstream>

#include "junkyard/records/evidence.h"
#include "junkyard/support/console.h"
#include "junkyard/support/environment.h"
#include "junkyard/symbols/stack_view.h"

namespace junkyard::command {
namespace {

constexpr unsigned kContextLines = 2;
constexpr size_t kMaxLineBytes = 200;

std::string displayed(std::string line) {
  if (line.ends_with('\r')) line.pop_back();
  if (line.size() > kMaxLineBytes) line = line.substr(0, kMaxLineBytes) + "...";
  for (size_t at = 0; (at = line.find('\t', at)) != std::string::npos;) line.replace(at, 1, "    ");
  return line.empty() ? "" : " " + printable(line);
}

// Empty if the file does not have that line.
std::string source_around(const Place& place) {
  std::error_code error;
  if (place.line == 0 || !std::filesystem::is_regular_file(place.file, error)) return "";
  std::ifstream file(place.file);
  std::string text;
  unsigned number = 0;
  for (std::string line; number < place.line + kContextLines && std::getline(file, line);) {
    if (++number + kContextLines < place.line) continue;
    text += fmt::format("{} {:5} |{}\n", number == place.line ? '>' : ' ', number, displayed(line));
  }
  return number >= place.line ? text : "";
}

void print_source(const Stack& stack) {
  const Place* place = own_place(stack);
  if (place == nullptr || place->file.empty()) {
    say("there is no source line to show; build the program with -g");
    return;
  }
  std::string_view file = place->file;
  if (const std::string here = working_directory() + "/";
      here.size() > 1 && file.starts_with(here)) {
    file.remove_prefix(here.size());
  }
  const std::string where = fmt::format("{}:{}", printable(file), place->line);
  const std::string source = source_around(*place);
  if (source.empty()) {
    say("cannot read the source at " + where);
  } else {
    print("\n" + where + ":\n" + source + "\n");
  }
}

// Tripwires stand down under a debugger. There a guard page must stop the program, or else a
// breakpoint.
std::string reproduction_of(const Verdict& verdict, const TrialRunner& runner) {
  const Finding& finding = verdict.finding;
  Setup setup = verdict.setup;
  const bool tripped = is_tripped(finding);
  if (tripped && finding.kind != Kind::kUninitialised && finding.site != 0) {
    setup.watch = false;
    setup.guards = {.site = finding.site};
    if (finding.kind == Kind::kOverflow) setup.guards->side = Guards::Side::kExactlyAfter;
    if (finding.kind == Kind::kUnderflow) setup.guards->side = Guards::Side::kBefore;
    return runner.reproduction(setup);
  }
  const bool goes_on = tripped || finding.kind == Kind::kUninitialised;
  if (goes_on) setup.watch = false;
  return runner.reproduction(setup, goes_on ? own_place(blamed_stack(finding)) : nullptr);
}

}  // namespace

Verdict verdict_of(const Trial& trial) {
  const Finding& finding = *trial.finding();
  return {.finding = finding,
          .setup = trial.setup,
          .in_child = finding.process.pid != trial.pid,
          .recurs = trial.recurs};
}

void print_verdict(const Verdict& verdict, const TrialRunner& runner) {
  const Finding& finding = verdict.finding;
  print("\n" + to_text(finding, {.colour = wants_colour(), .suggest_hunt = false}));
  print_source(blamed_stack(finding));
  for (const std::string& note : verdict.notes) say(note);
  if (verdict.in_child) {
    say("this was in a child process, " + printable(finding.process.program) +
        "; give gdb that program's own command line, or 'set follow-fork-mode child'");
  }
  say("to see it again, with the same input:\n  " + reproduction_of(verdict, runner));
}

}  // namespace junkyard::command
