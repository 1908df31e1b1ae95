// Compares the rewriter with what objdump and the linker know, on code from several compilers.
#include <gtest/gtest.h>

#include <set>
#include <sstream>

#include "junkyard/rewrite/analysis/entries.h"
#include "junkyard/rewrite/rewriter.h"
#include "watch/watched.h"

namespace junkyard::test {
namespace {

struct Analysed {
  explicit Analysed(const std::string& path, watch::Tests tests = watch::Tests::kShared)
      : file(read_file(path)),
        module({reinterpret_cast<const uint8_t*>(file.data()), file.size()}),
        analysis(rewrite::analyse(module, tests, [](uint64_t) {})) {}

  bool is_copied(uint64_t address) const {
    const rewrite::Function* function = analysis.functions.around(address);
    return function != nullptr && function->is_copied();
  }

  std::string file;
  rewrite::ModuleFile module;
  rewrite::Analysis analysis;
};

std::istringstream output_of(const std::string& script, const std::string& path) {
  return std::istringstream(run_plainly({"sh", "-c", script, path}).out);
}

void expect_boundaries_as_objdump_has_them(const std::string& path) {
  const Analysed analysed(path);
  // objdump joins fwait to the instruction after it.
  auto listing = output_of(
      R"(objdump -dzw "$0" | awk -F'[:\t]+' '/^ +[0-9a-f]+:/ { print $1, ($2 ~ /^9b [0-9a-f]/) }')",
      path);
  size_t theirs = 0;
  bool joined = false;
  for (uint64_t address = 0; listing >> std::hex >> address >> joined;) {
    if (!analysed.is_copied(address)) continue;
    ASSERT_TRUE(analysed.analysis.entries.has(address, rewrite::kInstructionStart))
        << path << std::hex << " " << address;
    theirs += joined ? 2 : 1;
  }
  size_t ours = 0;
  for (const rewrite::Function& function : analysed.analysis.functions)
    ours += function.is_copied() ? function.instructions.size() : 0;
  EXPECT_EQ(ours, theirs) << path;
  EXPECT_GT(ours, 0U);
}

struct Relocation {
  std::string section;
  uint64_t place = 0;
  std::string type;
  uint64_t value = 0;  // The symbol plus the addend.
};

std::vector<Relocation> relocations_of(const std::string& path) {
  auto listing = output_of(R"(readelf -rW "$0" | awk '/^Relocation section/ { section = $3 }
      /R_X86_64/ && NF == 7 && section !~ /debug|eh_frame|\.dyn|\.plt/ { print section, $1, $3, $4, $6, $7 }')",
                           path);
  std::vector<Relocation> relocations;
  char sign = 0;
  uint64_t addend = 0;
  for (Relocation row; listing >> row.section >> std::hex >> row.place >> row.type >> row.value >>
                       sign >> addend;) {
    row.value += sign == '+' ? addend : -addend;
    relocations.push_back(row);
  }
  return relocations;
}

// Returns how many addresses inside copied functions the linker knew of.
size_t expect_entries_where_the_linker_points(const std::string& path) {
  const Analysed analysed(path);
  const std::vector<Relocation> relocations = relocations_of(path);
  const auto is_relative = [](const Relocation& row) {
    return row.type.ends_with("_PC32") || row.type.ends_with("_PLT32");
  };
  const auto in_code = [&](const Relocation& row) { return contains(row.section, ".text"); };
  std::set<uint64_t> tables;
  for (const Relocation& row : relocations) {
    if (in_code(row) && is_relative(row)) tables.insert(row.value + 4);
  }
  size_t inner = 0;
  for (const Relocation& row : relocations) {
    uint64_t target = row.value;
    if (is_relative(row) && in_code(row)) {
      target += 4;
    } else if (is_relative(row) && contains(row.section, ".rodata")) {
      // A row of a jump table counts from the start of the table, not from itself.
      target -= row.place - *std::prev(tables.upper_bound(row.place));
    } else if (!row.type.ends_with("_64") && !row.type.ends_with("_32") &&
               !row.type.ends_with("_32S")) {
      continue;
    }
    if (!analysed.is_copied(target)) continue;
    EXPECT_TRUE(analysed.analysis.entries.has(target, rewrite::kEntry))
        << path << std::hex << " " << target << " from " << row.place;
    inner += analysed.analysis.functions.around(target)->range.begin != target ? 1 : 0;
  }
  return inner;
}

TEST(Rewriter, DecodesRealProgramsAsObjdumpDoes) {
  auto paths = output_of(
      R"(ldd "$0" | awk '/libstdc\+\+|libm\.so/ { print $3 }'; command -v lua5.4)", command_path());
  int count = 0;
  for (std::string path; paths >> path; ++count) expect_boundaries_as_objdump_has_them(path);
  EXPECT_GE(count, 2);
}

TEST(Rewriter, FindsEveryEntryThatTheLinkerKnowsInThisProgram) {
  EXPECT_GT(expect_entries_where_the_linker_points(watch_path("watch-tests")), 500U);
}

TEST(Rewriter, SharesATestAmongNeighbouringFieldsOnlyIfAskedTo) {
  const auto sharing_checks = [](watch::Tests tests) {
    const Analysed analysed(watch_path("fields"), tests);
    size_t count = 0;
    for (const rewrite::Function& function : analysed.analysis.functions) {
      count += std::ranges::count(function.checks, true, &rewrite::Check::shares_test);
    }
    return count;
  };
  EXPECT_EQ(sharing_checks(watch::Tests::kShared), 2U);
  EXPECT_EQ(sharing_checks(watch::Tests::kSeparate), 0U);
}

class Compilers : public testing::TestWithParam<std::string> {};

TEST_P(Compilers, MakeCodeThatIsWatchedAndStillRight) {
  const std::string compiler = GetParam().substr(0, GetParam().find(' '));
  if (!on_path(compiler)) GTEST_SKIP() << compiler << " is not installed";
  const ScratchDirectory directory;
  const std::string program = directory / "shapes";
  const Result built =
      run_plainly({"sh", "-c", GetParam() + R"( -std=c++17 -g -w -Wl,--emit-relocs "$0" -o "$1")",
                   source_path("tests/watch/programs/shapes.cpp"), program});
  ASSERT_EQ(built.status, 0) << built;
  expect_boundaries_as_objdump_has_them(program);
  EXPECT_GT(expect_entries_where_the_linker_points(program), 4U);

  const Result correct = run_watched({program});
  EXPECT_TRUE(correct.status == 0 && correct.err.empty()) << correct;
  EXPECT_EQ(correct.out, run_plainly({program}).out);
  const Result wrong = run_watched({program, "misbehave"});
  EXPECT_TRUE(contains(wrong.err, "use-after-free: read of 8 bytes: ") &&
              contains(wrong.err, "misbehave(long*) (shapes.cpp:"))
      << wrong;
}

INSTANTIATE_TEST_SUITE_P(
    , Compilers,
    testing::Values("g++ -O0", "g++ -O1 -fno-pie -no-pie", "g++ -O2 -fcf-protection -fno-plt",
                    "g++ -O3 -march=native -flto", "g++ -Os -Wl,-z,noseparate-code,--build-id=none",
                    "g++ -O2 -fno-pie -no-pie -flto", "clang++ -O0 -fno-pie -no-pie", "clang++ -O1",
                    "clang++ -O2 -fno-pie -no-pie", "clang++ -O3 -march=native"));

}  // namespace
}  // namespace junkyard::test
