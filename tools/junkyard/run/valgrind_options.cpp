#include "junkyard/run/valgrind_options.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <climits>
#include <cstdlib>
#include <set>
#include <stdexcept>

#include "junkyard/support/suggestion.h"
#include "junkyard/support/text.h"
#include "options/settings.h"
#include "options/values.h"

namespace junkyard::command {
namespace {

using Names = std::vector<std::string>;

// One option as it was typed, and the ways to read its value.
class Given {
 public:
  Given(std::string_view word, ValgrindOptions& options) : word_(word), options_(options) {}

  [[noreturn]] void refuse(const std::string& why) const {
    throw std::runtime_error(printable(word_) + ": " + why);
  }
  void complain(std::string_view what) const {
    options_.complaints.push_back(printable(word_) + " " + std::string(what));
  }

  std::string_view text() const {
    const size_t sign = word_.find('=');
    if (sign == std::string_view::npos || sign + 1 == word_.size()) {
      refuse("it needs a value, after an equals sign");
    }
    return word_.substr(sign + 1);
  }

  std::string_view one_of(const Names& choices) const { return checked(text(), choices); }
  bool yes() const { return one_of({"yes", "no"}) == "yes"; }

  int64_t number(int64_t least, int64_t most) const {
    const std::string_view digits = text();
    int64_t value = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
    if (error != std::errc() || end != digits.end() || value < least || value > most) {
      refuse(fmt::format("expected a number from {} to {}", least, most));
    }
    return value;
  }

  struct LeakKinds {
    bool lost;
    bool reachable;
  };
  // A block that Valgrind calls possibly lost has a pointer into it, and is reachable to us.
  LeakKinds leak_kinds() const {
    std::set<std::string_view> kinds;
    for (std::string_view rest = text(); !rest.empty();) {
      kinds.insert(checked(take_until(rest, ","),
                           {"definite", "indirect", "possible", "reachable", "all", "none"}));
    }
    const bool all = kinds.contains("all");
    return {all || kinds.contains("definite") || kinds.contains("indirect"),
            all || kinds.contains("reachable")};
  }

  std::string file_name() const {
    std::string name;
    for (std::string_view rest = text(); !rest.empty();) {
      const size_t brace = rest.find('}');
      size_t used = 2;
      if (rest[0] != '%') {
        name += rest[0];
        used = 1;
      } else if (rest.starts_with("%%")) {
        name += '%';
      } else if (rest.starts_with("%p")) {
        name += std::to_string(getpid());
      } else if (rest.starts_with("%n")) {
        name += '1';  // This numbers the logs of a run, and we write only one.
      } else if (rest.starts_with("%q{") && brace != std::string_view::npos) {
        const std::string variable(rest.substr(3, brace - 3));
        const char* value = std::getenv(variable.c_str());
        if (value == nullptr) refuse(printable(variable) + " is not set");
        name += value;
        used = brace + 1;
      } else {
        refuse("expected %p, %n, %q{VARIABLE} or %%");
      }
      rest.remove_prefix(used);
    }
    return name;
  }

 private:
  std::string_view checked(std::string_view value, const Names& choices) const {
    if (std::ranges::find(choices, value) != choices.end()) return value;
    refuse(fmt::format("expected one of {}{}", fmt::join(choices, ", "),
                       suggestion_for(value, choices)));
  }

  std::string_view word_;
  ValgrindOptions& options_;
};

void choose_tool(const Given& given, ValgrindOptions& /*options*/) {
  if (given.text() != "memcheck") given.refuse("junkyard can only stand in for memcheck");
}

void check_leaks(const Given& given, ValgrindOptions& options) {
  const std::string_view mode = given.one_of({"no", "summary", "yes", "full"});
  options.leak_check = LeakCheck::kFull;
  if (mode == "no") options.leak_check = LeakCheck::kNo;
  if (mode == "summary") options.leak_check = LeakCheck::kSummary;
}

// Someone who names kinds of leaks counts on Valgrind's default, which is a summary.
void expect_leak_check(ValgrindOptions& options) {
  if (options.leak_check == LeakCheck::kNotGiven) options.leak_check = LeakCheck::kSummary;
}

void show_leak_kinds(const Given& given, ValgrindOptions& options) {
  expect_leak_check(options);
  options.shows_lost = given.leak_kinds().lost;
  options.shows_reachable = given.leak_kinds().reachable;
}

void show_reachable(const Given& given, ValgrindOptions& options) {
  expect_leak_check(options);
  options.shows_reachable = given.yes();
  options.shows_lost |= options.shows_reachable;
}

void count_leak_kinds(const Given& given, ValgrindOptions& options) {
  expect_leak_check(options);
  options.lost_is_error = given.leak_kinds().lost;
  if (given.leak_kinds().reachable) {
    given.complain("is honoured only for lost blocks: a reachable one is never an error");
  }
}

void limit_callers(const Given& given, ValgrindOptions& options) {
  constexpr int64_t kValgrindsMost = 500;
  const auto count = static_cast<size_t>(given.number(1, kValgrindsMost));
  options.keys.push_back(fmt::format("frames={}", std::min(count, kMaxFrames)));
  if (count > kMaxFrames) given.complain(fmt::format("is cut to {} frames", kMaxFrames));
}

void log_to_file(const Given& given, ValgrindOptions& options) {
  options.log_file = given.file_name();
  options.log_descriptor.reset();
}

void log_to_descriptor(const Given& given, ValgrindOptions& options) {
  options.log_descriptor = static_cast<int>(given.number(0, INT_MAX));
  options.log_file.clear();
}

void choose_error_status(const Given& given, ValgrindOptions& options) {
  options.error_status = static_cast<int>(given.number(INT_MIN, INT_MAX));
}

void size_quarantine(const Given& given, ValgrindOptions& options) {
  options.keys.push_back(fmt::format("quarantine={}", given.number(0, 1024 * kGiB)));
}

struct Honoured {
  std::string_view name;
  void (*apply)(const Given&, ValgrindOptions&);
};

constexpr auto kHonoured = std::to_array<Honoured>({
    {"-q", [](auto&, auto& options) { options.quiet = true; }},
    {"--quiet", [](auto&, auto& options) { options.quiet = true; }},
    {"-v", [](auto&, auto& options) { options.quiet = false; }},
    {"--verbose", [](auto&, auto& options) { options.quiet = false; }},
    {"--tool", choose_tool},
    {"--leak-check", check_leaks},
    {"--show-leak-kinds", show_leak_kinds},
    {"--show-reachable", show_reachable},
    {"--errors-for-leak-kinds", count_leak_kinds},
    {"--error-exitcode", choose_error_status},
    {"--log-file", log_to_file},
    {"--log-fd", log_to_descriptor},
    {"--num-callers", limit_callers},
    {"--freelist-vol", size_quarantine},
    {"--trace-children", [](auto& given, auto& options) { options.follow_exec = given.yes(); }},
    {"--track-origins", [](auto& given, auto& options) { options.track_origins = given.yes(); }},
    {"--exit-on-first-error",
     [](auto& given, auto& options) { options.flags += given.yes() ? 'A' : 'a'; }},
    {"--show-mismatched-frees",
     [](auto& given, auto& options) { options.flags += given.yes() ? 'M' : 'm'; }},
});

// The remaining options, with a space after each. One that is written with a value is accepted in
// silence with that value, which asks for what we do anyway.
struct Ignored {
  std::string_view options;
  std::string_view reason;  // Empty: they tune Valgrind's own machinery, and need no word.
};

constexpr auto kIgnored = std::to_array<Ignored>({
    {"-s --show-error-list --error-limit --keep-debuginfo --default-suppressions --dsymutil "
     "--max-stackframe --smc-check --read-inline-info --read-var-info --vgdb-poll --vgdb-prefix "
     "--vgdb-shadow-registers --run-libc-freeres --run-cxx-freeres --sim-hints --fair-sched "
     "--kernel-variant --num-transtab-sectors --avg-transtab-entry-size --aspace-minaddr "
     "--valgrind-stacksize --show-emwarns --sigill-diagnostics --unw-stack-scan-thresh "
     "--unw-stack-scan-frames --resync-filter --max-threads --leak-check-heuristics "
     "--show-possibly-lost --expensive-definedness-checks --freelist-big-blocks --input-fd "
     "--workaround-gcc296-bugs --ignore-range-below-sp ",
     ""},
    {"--xml=no --xml-fd --xml-file --xml-socket --xml-user-comment ",
     "--junit, --sarif and --json write results for other programs"},
    {"--vgdb=no --vgdb-error --vgdb-stop-at ", "`junkyard hunt` prints a command for gdb"},
    {"--undef-value-errors=no ", "`junkyard hunt` looks for uninitialised memory"},
    {"--malloc-fill --free-fill ", "--flags J fills blocks, and MALLOC_PERTURB_ chooses the byte"},
    {"--gen-suppressions=no ", "--write-suppressions writes them to a file"},
    {"--trace-children-skip --trace-children-skip-by-arg --child-silent-after-fork=no ",
     "all children are checked, or with --trace-children=no only forks"},
    {"--xtree-memory=none --xtree-memory-file --xtree-leak=no --xtree-leak-file ",
     "see junkyard-trace(7) for a profile of the heap"},
    {"--track-fds=no ", "junkyard checks only the heap"},
    {"--time-stamp=no --log-socket --demangle=yes --error-markers --show-below-main=no "
     "--main-stacksize --alignment=16 --redzone-size --fullpath-after --extra-debuginfo-path "
     "--debuginfo-server --allow-mismatched-debuginfo=no --merge-recursive-frames=0 "
     "--require-text-symbol --soname-synonyms --leak-resolution=high --partial-loads-ok=yes "
     "--ignore-ranges --keep-stacktraces=alloc-and-free ",
     "junkyard has nothing like it"},
});

std::string_view name_in(std::string_view word) {
  return word.substr(0, word.find('='));
}

}  // namespace

bool ValgrindOptions::take(std::string_view word) {
  // Valgrind lets an option name the tool that it is meant for: --memcheck:leak-check=full.
  std::string plain(word);
  if (const size_t colon = name_in(word).find(':'); word.starts_with("--") && colon != word.npos) {
    if (!word.starts_with("--memcheck:")) return true;
    plain.replace(0, colon + 1, "--");
  }
  const Given given(word, *this);
  for (const auto& [name, apply] : kHonoured) {
    if (name != name_in(plain)) continue;
    apply(given, *this);
    return true;
  }
  for (auto [options, reason] : kIgnored) {
    while (!options.empty()) {
      const std::string_view option = take_until(options, " ");
      if (name_in(option) != name_in(plain)) continue;
      const bool asks_for_nothing = option == plain && option != name_in(option);
      if (!reason.empty() && !asks_for_nothing)
        given.complain("is ignored: " + std::string(reason));
      return true;
    }
  }
  return false;
}

std::vector<std::string> valgrind_option_names() {
  Names names;
  for (const Honoured& option : kHonoured) names.emplace_back(option.name);
  for (auto [options, reason] : kIgnored) {
    while (!options.empty()) names.emplace_back(name_in(take_until(options, " ")));
  }
  return names;
}

}  // namespace junkyard::command
