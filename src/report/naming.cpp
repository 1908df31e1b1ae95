#include "report/naming.h"

#include <array>
#include <climits>

#include "os/memory/pages.h"
#include "report/output/record_sinks.h"
#include "report/output/reporter.h"
#include "report/suppressions/suppressions.h"

namespace junkyard::report {

constinit Names names;

namespace {

// Room for the rules of a file, and for those that the program brings.
constexpr size_t kRulesRoom = 2 * kMaxRulesSize;
constinit char* rules_storage = nullptr;
constinit size_t rules_size = 0;

bool append_rules(pid_t pid, FunctionRef<bool(Text&, SuppressionProblemSink)> parse) {
  const auto complain = [&](std::string_view problem) { reporter.tell(pid, problem); };
  if (rules_storage == nullptr) rules_storage = static_cast<char*>(os::map_table(kRulesRoom));
  if (rules_storage == nullptr) {
    complain("no memory for the suppressions");
    return false;
  }
  Text rules({rules_storage + rules_size, kRulesRoom - rules_size});
  const bool parsed = parse(rules, complain);
  rules_size += rules.size();
  if (rules.view().find("fun:") != std::string_view::npos) names.keep_symbols();
  return parsed;
}

}  // namespace

std::string_view suppression_rules() {
  return {rules_storage, rules_size};
}

bool load_rules(pid_t pid, const char* path) {
  return append_rules(pid, [&](Text& rules, SuppressionProblemSink complain) {
    return load_suppressions(path, rules, complain);
  });
}

void add_rules(pid_t pid, std::string_view name, std::string_view text) {
  append_rules(pid, [&](Text& rules, SuppressionProblemSink complain) {
    return parse_suppressions(name, text, rules, complain);
  });
}

void want_names(const Finding& finding) {
  names.want(finding.where.stack);
  if (!finding.block) return;
  names.want(finding.block->allocation.stack);
  names.want(finding.block->release.stack);
}

void look_up_names(pid_t pid, bool to_be_printed) {
  if (!names.waiting()) return;
  FixedText<PATH_MAX> helper;
  const bool wanted = rules_size != 0 || (to_be_printed && reporter.has_reader(pid));
  names.look_up(wanted && reporter.locate_helper(helper) ? helper.c_str() : nullptr);
}

void with_names(const Finding& finding, bool fatal, FunctionRef<void(const NamedFinding&)> use) {
  const BlockFacts block = finding.block.value_or(BlockFacts{});
  const stack::Id origin = block.allocation.stack;
  std::array<std::array<NamedFrame, kMaxFrames>, 3> frames;
  use({.facts = finding,
       .fatal = fatal,
       .program = Reporter::program(),
       .site = origin != stack::kNone ? stack::site_id(origin) : 0,
       .where = names.get(finding.where.stack, frames[0]),
       .allocation = names.get(origin, frames[1]),
       .release = names.get(block.release.stack, frames[2])});
}

void keep_modules_for_command(const NamedFinding& finding) {
  if (!record_sinks.channel().attached()) return;
  FixedText<PATH_MAX> directory;
  directory.append(record_sinks.channel_path()).append(kChannelFilesSuffix);
  keep_modules(finding, directory.c_str());
}

}  // namespace junkyard::report
