// The command line. Only this file includes CLI11: each subcommand gets a plain struct.

#include <CLI/CLI.hpp>

#include <algorithm>
#include <cmath>
#include <exception>
#include <iostream>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "junkyard/hunt/hunt_command.h"
#include "junkyard/options/options_command.h"
#include "junkyard/process/child.h"
#include "junkyard/rewrite/rewrite_command.h"
#include "junkyard/run/command_line.h"
#include "junkyard/run/run_command.h"
#include "junkyard/trace/trace_command.h"

#include "junkyard/support/exit_status.h"
#include "junkyard/symbolize/symbolize_command.h"

namespace junkyard::command {
namespace {

using Words = std::vector<std::string>;

Subcommands subcommands_of(CLI::App& app) {
  Subcommands subcommands;
  for (const CLI::App* subcommand : app.get_subcommands(nullptr)) {
    OwnOptions& options = subcommands[subcommand->get_name()];
    for (const CLI::Option* option : subcommand->get_options()) {
      const bool takes_value = option->get_items_expected() > 0;
      for (const std::string& name : option->get_lnames()) options["--" + name] = takes_value;
      for (const std::string& name : option->get_snames()) options["-" + name] = takes_value;
    }
  }
  return subcommands;
}

void add_subject_options(CLI::App& subcommand, Subject& subject) {
  subcommand.add_option("COMMAND", "The program and its arguments, best after --")
      ->type_name("...");
  subcommand
      .add_option("--flags", subject.flags, "Add these to MALLOC_OPTIONS; see malloc.conf(5)")
      ->type_name("LETTERS");
  subcommand
      .add_option("--suppressions", subject.suppressions,
                  "Ignore the findings listed here; may be repeated")
      ->type_name("FILE")
      ->allow_extra_args(false);
  subcommand.add_flag("--allow-unchecked", subject.allow_unchecked,
                      "Accept programs that cannot be checked, if any other process is");
}

void complete_subject(Subject& subject, const Words& command) {
  if (command.empty()) throw CLI::RequiredError("COMMAND");
  subject.command = command;
  // A script may pass a variable that is not set.
  std::erase(subject.suppressions, "");
}

std::optional<LeakListing> leaks_named(const std::string& value) {
  if (value == "all") return LeakListing::kAll;
  // Like any flag, it also takes "true", "no" and the like.
  bool wanted = true;
  if (value != "lost" && !CLI::detail::lexical_cast(value, wanted)) {
    throw CLI::ValidationError("--leaks", "expected lost or all");
  }
  return wanted ? std::optional(LeakListing::kLost) : std::nullopt;
}

// Each add_* function declares one subcommand, whose callback sets `status`.

void add_run(CLI::App& app, const CommandLine& line, int& status) {
  auto arguments = std::make_shared<RunArguments>();
  auto leaks = std::make_shared<std::string>("no");
  CLI::App* run = app.add_subcommand("run", "Run a command once, checking all its processes");
  add_subject_options(*run, arguments->subject);
  run->add_flag("--leaks{lost}", *leaks, "Also report leaks; =all lists reachable blocks too");
  run->add_option("--leak-limit", arguments->leak_limit, "Print this many leaks; 0 is all")
      ->type_name("N")
      ->check(CLI::Range(0, INT32_MAX).description(""));
  run->add_option("--write-suppressions", arguments->baseline,
                  "Write a file that ignores these findings")
      ->type_name("FILE");
  run->add_option("--json", arguments->json, "Write the result as JSON")->type_name("FILE");
  run->add_option("--sarif", arguments->sarif, "Write it as SARIF 2.1.0")->type_name("FILE");
  run->add_option("--junit", arguments->junit, "Write it as JUnit XML")->type_name("FILE");
  run->footer(
      "It also takes Valgrind's options, such as -q, --leak-check=full and --error-exitcode=N.\n"
      "Status: 1 if anything was found, 2 if it could not be checked, or the command's own.");
  run->callback([arguments, leaks, &line, &status] {
    arguments->leaks = leaks_named(*leaks);
    complete_subject(arguments->subject, line.command);
    arguments->valgrind = line.valgrind;
    if (arguments->leaks) arguments->valgrind.leak_check = LeakCheck::kFull;
    status = run_command(*arguments);
  });
}

void add_hunt(CLI::App& app, const Words& command, int& status) {
  constexpr double kShortestTimeout = 0.001;
  constexpr double kLongestTimeout = 1e6;
  auto arguments = std::make_shared<HuntArguments>();
  CLI::App* hunt =
      app.add_subcommand("hunt", "Run a command several times, until the guilty line is known");
  add_subject_options(*hunt, arguments->subject);
  hunt->add_flag("--quick", arguments->quick, "Skip the last step, which guards every block");
  hunt->add_option("--timeout", arguments->timeout, "End each run after this long")
      ->type_name("SECONDS")
      ->check(CLI::Range(kShortestTimeout, kLongestTimeout).description(""));
  hunt->footer(
      "The command runs several times, so it must be safe to repeat. Its output is hidden.\n"
      "Status: 1 with a finding, 0 without, 2 if it could not be checked.");
  hunt->callback([arguments, &command, &status] {
    if (std::isnan(arguments->timeout)) throw CLI::ValidationError("--timeout", "not a number");
    complete_subject(arguments->subject, command);
    status = hunt_command(*arguments);
  });
}

void add_symbolize(CLI::App& app, int& status) {
  const auto arguments = std::make_shared<SymbolizeArguments>();
  CLI::App* command = app.add_subcommand("symbolize", "Add names and lines to a saved report");
  command->add_option("FILE", arguments->file, "The report or log (default: standard input)");
  command
      ->add_option("-d,--directory", arguments->directories,
                   "Also look here for programs, libraries and their .debug files")
      ->type_name("DIR")
      ->check(CLI::Validator(CLI::ExistingDirectory).description(""))
      ->allow_extra_args(false);
  // For the library, which runs this command to name the frames of a report.
  command->add_flag("--serve", arguments->serve)->group("");
  command->callback([arguments, &status] { status = symbolize_command(*arguments); });
}

void add_options(CLI::App& app, int& status) {
  const auto arguments = std::make_shared<OptionsArguments>();
  CLI::App* options =
      app.add_subcommand("options", "Print the settings in force and their sources");
  options->add_option("--flags", arguments->flags, "Add these to MALLOC_OPTIONS first")
      ->type_name("LETTERS");
  options->footer("Status: 1 if a source holds something wrong. See malloc.conf(5).");
  options->callback([arguments, &status] { status = options_command(*arguments); });
}

void add_rewrite(CLI::App& app, int& status) {
  const auto arguments = std::make_shared<RewriteArguments>();
  CLI::App* rewrite = app.add_subcommand("rewrite", "Prepare programs and libraries to be watched");
  rewrite->add_option("FILE", arguments->files, "The programs and libraries")
      ->required()
      ->type_name("");
  rewrite->add_flag("--list", arguments->list, "List the code that stays unwatched, and why");
  rewrite->footer("The flag W does this by itself when it is needed. See junkyard-tripwires(7).");
  rewrite->callback([arguments, &status] { status = rewrite_command(*arguments); });
}

void add_trace(CLI::App& app, int& status) {
  constexpr int kMostSites = 1'000'000;
  const auto arguments = std::make_shared<TraceArguments>();
  CLI::App* trace = app.add_subcommand("trace", "List or analyse a trace that the flag U wrote");
  trace->add_option("FILE", arguments->file, "The trace")->required()->type_name("");
  CLI::Option* address =
      trace->add_option("--address", arguments->address, "Show the history of this address")
          ->type_name("ADDR");
  CLI::Option* summary =
      trace->add_flag("--summary", arguments->summary, "Show the peak and the heaviest sites")
          ->excludes(address);
  trace->add_option("--perfetto", arguments->perfetto, "Write a timeline of the heap")
      ->type_name("FILE")
      ->excludes(address, summary);
  trace->add_flag("--stacks", arguments->stacks, "Show whole stacks");
  trace->add_option("--top", arguments->top, "Sites in each table of the summary (default: 10)")
      ->type_name("N")
      ->check(CLI::Range(0, kMostSites).description(""))
      ->needs(summary);
  trace->footer("See junkyard-trace(7).");
  trace->callback([arguments, &status] { status = trace_command(*arguments); });
}

int dispatch(int argc, char** argv) {
  // The library's call has empty words and any path, which CLI11 would not pass on as they are.
  if (argc > 2 && Words(argv + 1, argv + 3) == Words{"rewrite", "--serve"})
    return serve_rewrite({argv + 3, argv + argc});
  CLI::App app("Finds heap bugs in unmodified programs.", "junkyard");
  app.set_version_flag("--version", "junkyard " JUNKYARD_VERSION);
  app.require_subcommand(1);
  app.footer(
      "`junkyard [OPTIONS] PROGRAM...` is short for `junkyard run [OPTIONS] -- PROGRAM...`,\n"
      "and takes Valgrind's everyday options too. See junkyard(1).");

  int status = 0;
  CommandLine line;
  add_run(app, line, status);
  add_hunt(app, line.command, status);
  add_symbolize(app, status);
  add_options(app, status);
  add_trace(app, status);
  add_rewrite(app, status);

  try {
    line = split_command_line({argv + std::min(argc, 1), argv + argc}, subcommands_of(app));
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(error.what() + std::string("\nRun with --help for more information."));
  }
  try {
    app.parse(Words(line.own_words.rbegin(), line.own_words.rend()));
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kTroubleStatus;
  }
  return status;
}

}  // namespace
}  // namespace junkyard::command

int main(int argc, char** argv) {
  try {
    return junkyard::command::dispatch(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "junkyard: " << error.what() << '\n';
    return junkyard::command::kTroubleStatus;
  }
}
