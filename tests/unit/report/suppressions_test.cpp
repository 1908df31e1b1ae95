#include "report/suppressions/suppressions.h"

#include <gtest/gtest.h>

#include <string>

#include "written.h"

namespace junkyard::report {
namespace {

struct ParsedRules {
  std::string rules;
  std::string problems;
};

ParsedRules parse_rules(std::string_view file) {
  FixedText<4096> rules;
  std::string problems;
  decode_lines(file, [&](const TextLine& line) {
    parse_suppression("f", line, rules, [&](std::string_view problem) { problems += problem; });
  });
  return {std::string(rules.view()), problems};
}

bool suppresses_leak_in(std::string_view file, std::string_view function) {
  const NamedPlace places[] = {{function, "/src/lib/cache.c", 3}};
  const NamedFrame frames[] = {{.module = "/usr/lib/libcache.so.1", .places = places}};
  const NamedFinding leak{.facts = {.kind = Kind::kLeak, .function = "", .message = ""},
                          .allocation = frames};
  const std::string own = written([&](Writer& out) { write_suppression(out, leak); });
  return is_suppressed(parse_rules(file.empty() ? own : file).rules, leak);
}

TEST(Suppressions, Patterns) {
  const struct {
    const char* pattern;
    const char* name;
    bool matches;
  } cases[] = {
      {"main", "__libc_start_main", true},
      {"^main", "__libc_start_main", false},
      {"^main$", "main", true},
      {"^main$", "main2", false},
      {"in$", "in_main", true},
      {"a*c", "xabbcx", true},
      {"a*c", "ca", false},
      {"^a*a$", "a", false},
      {"^a*a$", "aba", true},
      {"^*b", "ab", true},
      {"a*$", "ab", true},
      {"Main", "main", false},
      {"*", "", false},
  };
  for (const auto& [pattern, name, matches] : cases) {
    EXPECT_EQ(pattern_matches(pattern, name), matches) << pattern << " " << name;
  }
}

TEST(Suppressions, MatchKindAndAnyName) {
  for (const char* rule :
       {"leak:*", "*:Cache", "leak:^Cache::add$", "leak:^cache.c$", "leak:src/*.c",
        "leak:^libcache.so", "leak:so.1+0x0$", "crash:*\nleak:add(int)"}) {
    EXPECT_TRUE(suppresses_leak_in(rule, "Cache::add(int)")) << rule;
  }
  for (const char* rule : {"overflow:*", "leak:^add", "leak:so.1+0x4", "*:remove", "# leak:*"}) {
    EXPECT_FALSE(suppresses_leak_in(rule, "Cache::add(int)")) << rule;
  }
}

TEST(Suppressions, TheOfferedLineAlwaysMatches) {
  for (const std::string& function :
       {std::string("f(char*) const"), std::string("main::{lambda()#1}::operator()"),
        std::string("a #b"), std::string("odd\xff\n$"), std::string(5000, 'x'), std::string()}) {
    EXPECT_TRUE(suppresses_leak_in("", function)) << function;
  }
}

TEST(Suppressions, AsPeopleTypeThem) {
  const ParsedRules parsed =
      parse_rules("\xef\xbb\xbf LEAK :\tns::f  # why\r\n\r\nUninitialized:g\r\n");
  EXPECT_EQ(parsed.rules, "leak:ns::f\nuninitialised:g\n");
  EXPECT_EQ(parsed.problems, "");
}

TEST(Suppressions, BadLinesAreNamed) {
  EXPECT_EQ(parse_rules("\nleak main").problems, "f:2: expected kind:pattern, not \"leak main\"");
  EXPECT_EQ(parse_rules("leak: # later").problems, "f:1: no pattern; * matches anything");
  const ParsedRules parsed = parse_rules("leek:main\nleak:f");
  EXPECT_TRUE(
      parsed.problems.starts_with("f:1: unknown kind \"leek\"; the kinds are double-free,"));
  EXPECT_EQ(parsed.rules, "leak:f\n");
}

}  // namespace
}  // namespace junkyard::report
