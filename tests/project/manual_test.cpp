// The manual describes everything that the tables in the code declare.
#include <gtest/gtest.h>

#include "options/flags.h"
#include "options/keys.h"
#include "report/kinds.h"
#include "support/process.h"

namespace junkyard::test {
namespace {

bool has_entry(const std::string& page, std::string_view name) {
  const std::string entry = "\n.It Cm " + std::string(name);
  return contains(page, entry + "\n") || contains(page, entry + " ");
}

TEST(Manual, ListsEveryKindWhereItIntroducesThem) {
  const std::string page = read_file(source_path("man/junkyard-formats.7"));
  const size_t start = page.find("Every finding has one of these kinds");
  ASSERT_NE(start, std::string::npos);
  const std::string list = page.substr(start, page.find("\n.Pp", start) - start);
  for (const KindFacts& kind : kKinds) {
    EXPECT_TRUE(contains(list, " " + std::string(kind.name) + " ")) << kind.name;
  }
}

TEST(Manual, DescribesEveryFlagAndKey) {
  const std::string page = read_file(source_path("man/malloc.conf.5"));
  for (const Flag& flag : all_flags())
    EXPECT_TRUE(has_entry(page, {&flag.letter, 1})) << flag.letter;
  for (const Key& key : all_keys()) EXPECT_TRUE(has_entry(page, key.name)) << key.name;
}

}  // namespace
}  // namespace junkyard::test
