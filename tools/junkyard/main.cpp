// The command line. Only this file includes CLI11: each subcommand gets a plain struct.

#include <CLI/CLI.hpp>

#include <cmath>
#include <exception>
#include <iostream>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "junkyard/hunt/hunt_command.h"
#include "junkyard/options/options_command.h"
#include "junkyard/process/child.h"
#include "junkyard/rewrite/rewrite_command.h"
#include "junkyard/run/run_command.h"
#include "junkyard/support/text.h"
#include "junkyard/trace/trace_command.h"

#include "junkyard/support/exit_status.h"
#include "junkyard/symbolize/symbolize_command.h"

namespace junkyard::command {
namespace {

using Words = std::vector<std::string>;

// Takes the command of `run` or `hunt` off the end of the arguments. CLI11 must not see it, since
// it gives a meaning of its own to words such as "[a,b]" and "++".
Words take_command(CLI::App& app, int& argc, char** argv) {
  const std::string name = argc > 1 ? argv[1] : "";
  if (name != "run" && name != "hunt") return {};
  int end = 2;
  while (end < argc && argv[end][0] == '-' && std::string_view(argv[end]) != "--") {
    const CLI::Option* option = app.get_subcommand(name)->get_option_no_throw(argv[end]);
    const bool takes_value = option != nullptr && option->get_items_expected() > 0;
    if (takes_value && end + 1 < argc && std::string_view(argv[end + 1]).starts_with("--")) {
      throw CLI::ValidationError(std::string(argv[end]) + " needs a value before '" +
                                 printable(argv[end + 1]) + "'");
    }
    end += takes_value ? 2 : 1;
  }
  if (end >= argc) return {};
  Words command(argv + end + (std::string_view(argv[end]) == "--" ? 1 : 0), argv + argc);
  argc = end;
  return command;
}

// CLI11 would only say that one is required.
void require_subcommand(CLI::App& app, const std::string& word) {
  if (word.starts_with('-')) return;
  std::string names;
  for (const CLI::App* subcommand : app.get_subcommands(nullptr)) {
    if (subcommand->get_name() == word) return;
    names += (names.empty() ? "" : ", ") + subcommand->get_name();
  }
  throw CLI::ValidationError("'" + printable(word) + "' is not one of the subcommands " + names);
}

void add_subject_options(CLI::App& subcommand, Subject& subject) {
  subcommand.add_option("COMMAND", "The program and its arguments, best after --")
      ->type_name("...");
  subcommand
      .add_option("--flags", subject.flags, "Add these to MALLOC_OPTIONS; see malloc.conf(5)")
      ->type_name("LETTERS");
  subcommand.add_option("--suppressions", subject.suppressions, "Ignore the findings listed here")
      ->type_name("FILE");
  subcommand.add_flag("--allow-unchecked", subject.allow_unchecked,
                      "Accept programs that cannot be checked, if any other process is");
}

const Words& required(const Words& command) {
  if (command.empty()) throw CLI::RequiredError("COMMAND");
  return command;
}

// Each add_* function declares one subcommand, whose callback sets `status`.

void add_run(CLI::App& app, const Words& command, int& status) {
  auto arguments = std::make_shared<RunArguments>();
  CLI::App* run = app.add_subcommand("run", "Run a command once, checking all its processes");
  add_subject_options(*run, arguments->subject);
  run->add_flag("--leaks", arguments->leaks, "Also report leaks");
  run->add_option("--json", arguments->json, "Write the result as JSON")->type_name("FILE");
  run->add_option("--sarif", arguments->sarif, "Write it as SARIF 2.1.0")->type_name("FILE");
  run->add_option("--junit", arguments->junit, "Write it as JUnit XML")->type_name("FILE");
  run->footer(
      "Status: 1 if anything was found, 2 if it could not be checked, or the command's own.");
  run->callback([arguments, &command, &status] {
    arguments->subject.command = required(command);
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
    arguments->subject.command = required(command);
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
  app.footer("See junkyard(1).");

  int status = 0;
  Words command;
  add_run(app, command, status);
  add_hunt(app, command, status);
  add_symbolize(app, status);
  add_options(app, status);
  add_trace(app, status);
  add_rewrite(app, status);

  try {
    if (argc > 1) require_subcommand(app, argv[1]);
    command = take_command(app, argc, argv);
    app.parse(argc, argv);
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
