#include <vector>

#include "report/symbols/function_index.h"
#include "report/symbols/named.h"
#include "workshop.h"

namespace junkyard::test {
namespace {

TEST(FunctionIndex, FindsTheInnermostFunctionUnderItsPlainestName) {
  const std::vector<os::FunctionSymbol> symbols = {
      {"last", 500, 10}, {"__copy", 100, 10}, {"copy", 100, 10},  {"copy64", 100, 10},
      {"dupe", 100, 10}, {"outer", 200, 100}, {"inner", 220, 10}, {"label", 250, 0}};
  std::vector<report::IndexedFunction> index;
  index.reserve(symbols.size());
  for (const os::FunctionSymbol& symbol : symbols) index.emplace_back(symbol, 0, index.size());
  report::sort_functions(index);
  const std::vector<std::pair<uintptr_t, std::string_view>> expected = {
      {99, ""},       {100, "copy"},  {109, "copy"}, {110, ""},     {225, "inner"},
      {230, "outer"}, {250, "outer"}, {300, ""},     {509, "last"}, {510, ""}};
  for (const auto& [address, name] : expected) {
    const report::IndexedFunction* found = report::find_function(index, address);
    EXPECT_EQ(found != nullptr ? found->symbol(0).name : "", name) << address;
  }
}

bool is_blamed(std::string_view function, std::string_view file = "") {
  const std::vector<report::NamedPlace> places = {{function, file}, {"caller"}};
  const report::NamedFrame frame{.module = "/bin/program", .places = places};
  return report::find_culprit({&frame, 1}).place == places.data();
}

TEST(Blame, PassesOverRustsLibrary) {
  for (const char* name :
       {"alloc::raw_vec::finish_grow", "core::ptr::drop_in_place<shop::Bag<(u8, u8)>>",
        "<alloc::vec::Vec<shop::Bag> as core::ops::drop::Drop>::drop", "<[u8]>::to_vec",
        "<T as alloc::vec::spec_from_elem::SpecFromElem>::from_elem", "__rustc::__rdl_alloc",
        "<&mut core::str::Chars as core::iter::Iterator>::next", "__rust_dealloc"}) {
    EXPECT_FALSE(is_blamed(name)) << name;
  }
  EXPECT_FALSE(is_blamed("dealloc", "/rustc/5980761/library/alloc/src/alloc.rs"));
}

TEST(Blame, StopsAtTheUsersRust) {
  for (const char* name : {"shop::main", "<shop::Bag<alloc::string::String>>::fill",
                           "<shop::Bag as core::ops::drop::Drop>::drop",
                           "<alloc::vec::Vec<fn() -> u8> as shop::Stock>::count",
                           "<&shop::Bag as core::fmt::Display>::fmt"}) {
    EXPECT_TRUE(is_blamed(name)) << name;
    EXPECT_TRUE(is_blamed(name, "/home/me/src/main.rs")) << name;
  }
}

TEST(Blame, StopsAtCppThatSharesANameWithRustsLibrary) {
  EXPECT_TRUE(is_blamed("core::Engine::start(int) const"));
  EXPECT_TRUE(is_blamed("core::Id::operator<(core::Id)"));
  EXPECT_TRUE(is_blamed("alloc::grow", "/home/me/alloc.cpp"));
}

using Rust = Workshop;

TEST_F(Rust, NamesAreDemangledAndTheUserIsBlamed) {
  if (!on_path("rustc")) GTEST_SKIP() << "rustc is not installed";
  for (const std::string flags : {"-g", "-C symbol-mangling-version=v0"}) {
    prepare("rustc " + flags + " \"$PROGRAMS/twice.rs\"");
    const Result result = shell("checked ./twice");
    EXPECT_TRUE(contains(result.err, "suppress: double-free:^twice::main$\n")) << result;
    EXPECT_TRUE(contains(result.err, "twice::Bag<")) << result;
    for (const char* mangled : {"$LT$", "(_R", "(_ZN"}) {
      EXPECT_FALSE(contains(result.err, mangled)) << result;
    }
  }
}

}  // namespace
}  // namespace junkyard::test
