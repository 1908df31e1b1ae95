#include <gtest/gtest.h>

#include <sstream>

#include "command/invoke.h"

namespace junkyard::test {
namespace {

// What is offered for the last word, a line each. "files" stands for bash's own completion.
std::string completions(std::vector<std::string> words) {
  words.insert(words.begin(), {"bash", "-c", R"(. "$0"; compopt() { echo files; }
      COMP_WORDS=(junkyard "$@") COMP_CWORD=$#; _junkyard; printf '%s\n' "${COMPREPLY[@]}" | uniq | grep .)",
                               source_path("tools/junkyard/completion.bash")});
  return run({.arguments = words, .preload = false}).out;
}

TEST(Completion, FollowsTheCommandLine) {
  EXPECT_EQ(completions({"hu"}), "hunt\n");
  EXPECT_EQ(completions({"run", "--j"}), "--json\n--junit\n");
  EXPECT_EQ(completions({"run", "--json", ""}), "files\n");
  EXPECT_EQ(completions({"run", "--json", "=", "out", "--leaks"}), "--leaks\n");
  EXPECT_EQ(completions({"hunt", "--timeout", ""}), "");
  EXPECT_EQ(completions({"hunt", "--timeout", "5", "--", "mapfil"}), "mapfile\n");
  EXPECT_EQ(completions({"run", "mapfil"}), "mapfile\n");
  EXPECT_EQ(completions({"run", "ls", "--j"}), "files\n");
  EXPECT_EQ(completions({"trace", "file", "--su"}), "--summary\n");
}

TEST(Completion, AndTheManualKnowEveryOptionThatTheHelpShows) {
  const std::string manual = read_file(source_path("man/junkyard.1"));
  std::istringstream subcommands(completions({""}));
  size_t checked = 0;
  for (std::string subcommand; subcommands >> subcommand;) {
    if (subcommand.starts_with('-')) continue;
    const Result help = junkyard({.arguments = {subcommand, "--help"}});
    const std::string offered = completions({subcommand, "--"});
    std::istringstream lines(help.out);
    for (std::string line; std::getline(lines, line);) {
      if (!line.starts_with("  -")) continue;
      const size_t start = line.find("--");
      const std::string option = line.substr(start, line.find_first_of(" {", start) - start);
      EXPECT_TRUE(contains(offered, option + "\n")) << subcommand << " " << option;
      EXPECT_TRUE(contains(manual, "Fl " + option.substr(1))) << option;
      ++checked;
    }
  }
  EXPECT_GE(checked, 12U);
}

}  // namespace
}  // namespace junkyard::test
