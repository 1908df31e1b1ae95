// What the library brings into a host.
#include <gtest/gtest.h>

#include <set>
#include <sstream>

#include "support/process.h"

namespace junkyard::test {
namespace {

std::set<std::string> lines_of(const std::string& text) {
  std::set<std::string> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) {
    if (!line.empty() && line[0] != '#') lines.insert(line);
  }
  return lines;
}

std::set<std::string> inspect_library(const std::string& pipeline) {
  const Result result = run({.arguments = {"sh", "-c", pipeline, library_path()},
                             .environment = {"LC_ALL=C"},
                             .preload = false});
  EXPECT_EQ(result.err, "");
  return lines_of(result.out);
}

TEST(Library, ExportsExactlyItsInterface) {
  // Some linkers list each version as an absolute symbol.
  const auto exported = inspect_library(
      R"(nm -DC --defined-only "$0" | grep -v ' A ' | cut -d' ' -f3- | cut -d@ -f1)");
  std::set<std::string> interface;
  for (const auto& list :
       std::filesystem::directory_iterator(source_path("tests/project/exports"))) {
    interface.merge(lines_of(read_file(list)));
  }
  ASSERT_TRUE(interface.contains("malloc"));
  for (const std::string& name : exported) {
    EXPECT_TRUE(interface.contains(name)) << name << " is exported, but in no list of exports/";
  }
  for (const std::string& name : interface) {
    EXPECT_TRUE(exported.contains(name)) << name << " is not exported";
  }
}

TEST(Library, NeedsNothingButLibc) {
  auto needed = inspect_library(R"(objdump -p "$0" | awk '$1 == "NEEDED" { print $2 }')");
  std::erase_if(needed, [](const std::string& name) { return name.starts_with("ld-linux"); });
  EXPECT_EQ(needed, std::set<std::string>{"libc.so.6"});
}

}  // namespace
}  // namespace junkyard::test
