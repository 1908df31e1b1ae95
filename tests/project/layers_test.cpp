// The rules of src/README.md and tools/junkyard/README.md, checked against the source text.
#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "support/process.h"

namespace junkyard::test {
namespace {

const std::vector<std::string> kLayers = {"base",   "os",    "options", "stack",  "heap",
                                          "report", "trace", "watch",   "checks", "api"};

const std::vector<std::string> kSharedParts = {"support", "symbols", "records", "process",
                                               "rewrite"};
const std::set<std::string> kSubcommands = {"hunt", "options", "run", "symbolize", "trace"};

struct Line {
  std::string layer;
  std::string place;
  std::string code;  // Without its comment.
};

std::vector<Line> lines_under(const std::string& folder) {
  std::vector<Line> lines;
  const std::filesystem::path root = source_path(folder);
  for (const auto& file : std::filesystem::recursive_directory_iterator(root)) {
    const std::filesystem::path path = file.path().lexically_relative(root);
    if (path.extension() != ".cpp" && path.extension() != ".h") continue;
    std::istringstream text(read_file(file));
    int number = 0;
    for (std::string line; std::getline(text, line);) {
      lines.push_back({*path.begin(), path.string() + ":" + std::to_string(++number),
                       line.substr(0, line.find("//"))});
    }
  }
  return lines;
}

size_t rank_of(const std::string& layer, const std::vector<std::string>& layers = kLayers) {
  return std::find(layers.begin(), layers.end(), layer) - layers.begin();
}

// Whether the code calls the global function, rather than a member or one in a namespace.
bool calls(const std::string& code, const std::string& function) {
  for (const char* before : {"= ", "(", "return ", "!", " ::", "  ", ") "}) {
    if (contains(code, before + function + "(")) return true;
  }
  return false;
}

TEST(Layers, IncludeOnlyFromThoseBeforeThem) {
  const std::string directive = "#include \"";
  int includes = 0;
  for (const Line& line : lines_under("src")) {
    ASSERT_LT(rank_of(line.layer), kLayers.size()) << line.place << " is in no known layer";
    if (!line.code.starts_with(directive) || contains(line.code, "\"junkyard.h\"")) continue;
    const std::string header = line.code.substr(directive.size());
    EXPECT_LE(rank_of(header.substr(0, header.find('/'))), rank_of(line.layer))
        << line.place << ": " << line.code;
    ++includes;
  }
  EXPECT_GT(includes, 0);
}

TEST(Layers, KeepTheSubcommandsApartAndAboveTheSharedParts) {
  const std::string directive = "#include \"junkyard/";
  int includes = 0;
  for (const Line& line : lines_under("tools/junkyard")) {
    EXPECT_FALSE(line.code.starts_with("#include \"api/")) << line.place;
    if (line.layer == "main.cpp") continue;
    const size_t rank = rank_of(line.layer, kSharedParts);
    ASSERT_TRUE(rank < kSharedParts.size() || kSubcommands.contains(line.layer))
        << line.place << " is in no known layer";
    if (!line.code.starts_with(directive) || contains(line.code, "/locations.h")) continue;
    const std::string header = line.code.substr(directive.size());
    const std::string folder = header.substr(0, header.find('/'));
    EXPECT_TRUE(folder == line.layer || rank_of(folder, kSharedParts) < rank)
        << line.place << ": " << line.code;
    ++includes;
  }
  EXPECT_GT(includes, 0);
}

TEST(Layers, LeaveSystemCallsToOs) {
  int inside = 0;
  for (const Line& line : lines_under("src")) {
    const bool raw = contains(line.code, "system_call") || contains(line.code, "SYS_") ||
                     contains(line.code, "<sys/syscall.h>");
    if (line.layer == "os") {
      inside += raw ? 1 : 0;
      continue;
    }
    EXPECT_FALSE(raw) << line.place << ": " << line.code;
    for (const char* wrapper :
         {"syscall", "mmap", "munmap", "mremap", "mprotect", "madvise", "sbrk", "openat",
          "readlink", "fork", "execve", "getpid", "gettid"}) {
      EXPECT_FALSE(calls(line.code, wrapper)) << line.place << ": " << line.code;
    }
  }
  EXPECT_GT(inside, 0);
}

}  // namespace
}  // namespace junkyard::test
