// Valgrind's entries and the sanitizers' lines, for findings other than leaks, and the culprit.
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "report/suppressions/suppressions.h"
#include "report/text/wrapper_names.h"
#include "written.h"

namespace junkyard::report {
namespace {

std::vector<std::string> complaints_about(std::string_view file) {
  FixedText<4096> rules;
  std::vector<std::string> complaints;
  parse_suppressions("f", file, rules,
                     [&](std::string_view text) { complaints.emplace_back(text); });
  return complaints;
}

bool file_hides(std::string_view file, const NamedFinding& finding) {
  FixedText<4096> rules;
  parse_suppressions("f", file, rules, [](std::string_view) {});
  return is_suppressed(rules.view(), finding);
}

std::string entry(const std::string& lines) {
  return "{\nname\n" + lines + "\n}\n";
}

// A stack of functions in libdemo.so, innermost first.
class FakeStack {
 public:
  explicit FakeStack(const std::vector<const char*>& functions, bool interrupted = false) {
    places_.reserve(functions.size());
    for (const char* function : functions) {
      places_.push_back({function, "/src/demo.c", static_cast<unsigned>(places_.size() + 1)});
      frames_.push_back({.module = "/lib/libdemo.so", .places = {&places_.back(), 1}});
    }
    frames_[0].interrupted = interrupted;
  }
  NamedStack frames() const { return frames_; }

 private:
  std::vector<NamedPlace> places_;
  std::vector<NamedFrame> frames_;
};

TEST(OtherFormats, AnAccessMatchesByItsSize) {
  const FakeStack stack({"peek", "main"}, true);
  const NamedFinding read{
      .facts = {.kind = Kind::kOverflow, .access = Access::kRead, .access_size = 4},
      .where = stack.frames()};
  EXPECT_TRUE(file_hides(entry("Memcheck:Addr4\nfun:peek.part.0\nsrc:demo.c:2"), read));
  for (const char* lines :
       {"Memcheck:Addr8\nfun:peek", "Memcheck:Value4\nfun:peek", "Memcheck:Addr4\nfun:main",
        "Memcheck:Free\n...\nfun:peek", "Memcheck:Addr4\nfun:peek\nfun:main\nfun:*",
        "Memcheck:Addr4\nfun:peek\nnonsense"}) {
    EXPECT_FALSE(file_hides(entry(lines), read)) << lines;
  }
  EXPECT_FALSE(file_hides("interceptor_via_fun:peek", read));
}

TEST(OtherFormats, ACheckedCallIsTheTopFrame) {
  const FakeStack stack({"copy", "main"});
  const NamedFinding call{
      .facts = {.kind = Kind::kOverflow, .function = "memcpy", .access = Access::kWrite},
      .where = stack.frames()};
  EXPECT_TRUE(file_hides(entry("Memcheck:Addr1\nfun:memcpy@@GLIBC_2.14\nfun:copy"), call));
  for (const char* line :
       {"interceptor_name:memcpy", "interceptor_via_fun:main", "interceptor_via_lib:libdemo.so"}) {
    EXPECT_TRUE(file_hides(line, call)) << line;
  }
  for (const char* line : {"interceptor_name:strlen", "interceptor_via_fun:libdemo",
                           "interceptor_via_lib:main", "odr_violation:*"}) {
    EXPECT_FALSE(file_hides(line, call)) << line;
  }
  const NamedFinding release{
      .facts = {.kind = Kind::kMismatchedFree, .function = "operator delete"},
      .where = stack.frames()};
  EXPECT_TRUE(file_hides(entry("Memcheck:Free\nfun:_ZdlPvm\nfun:copy"), release));
  EXPECT_FALSE(file_hides("interceptor_via_fun:copy", release));
}

TEST(OtherFormats, WhatWeOfferHidesNoOtherLeak) {
  const auto leak_from = [](const FakeStack& stack) {
    return NamedFinding{.facts = {.kind = Kind::kLeak, .leak = Leak{}},
                        .allocation = stack.frames()};
  };
  const FakeStack known({"xmalloc", "main"});
  const FakeStack other({"xmalloc", "load", "main"});
  const std::string line = written([&](Writer& out) { write_suppression(out, leak_from(known)); });
  EXPECT_EQ(line, "leak:^demo.c:2$");
  const std::string block =
      written([&](Writer& out) { write_suppression_entry(out, leak_from(known)); });
  EXPECT_EQ(block, "{\n   known-leak\n   Junkyard:leak\n   fun:main\n}\n");
  EXPECT_TRUE(file_hides(line, leak_from(known)) && file_hides(block, leak_from(known)));
  EXPECT_FALSE(file_hides(block, leak_from(other)));
}

TEST(OtherFormats, MistakesInEntriesAreNamed) {
  using Lines = std::vector<std::string>;
  EXPECT_EQ(complaints_about(entry("Memcheck:Leak\nfunc:f\nfun:g")),
            Lines{"f:4: expected fun:, obj:, src:, ... or }, not \"func:f\""});
  EXPECT_EQ(complaints_about("leak:f\n{\nname\nMemcheck:Leak\nfun:f"),
            Lines{"f:2: expected an entry that ends in }, not \"{\""});
  for (const char* lines : {"Memcheck:Leak\n...", "fun:f", "Junkyard:leek\nfun:f",
                            "Memcheck:Leak\nmatch-leak-kinds: lost\nfun:f"}) {
    EXPECT_EQ(complaints_about(entry(lines)).size(), 1) << lines;
  }
  EXPECT_EQ(complaints_about(entry("drd:ConflictingAccess\nanything")), Lines{});
}

TEST(OtherFormats, AnUnknownFormatGetsOneMessage) {
  std::string file;
  for (int line = 0; line < 100; ++line) file += "<suppress id=\"1\"/>\n";
  const auto complaints = complaints_about(file);
  ASSERT_EQ(complaints.size(), 1);
  EXPECT_TRUE(complaints[0].starts_with("f: these are not suppressions in the format of"));
}

TEST(Culprit, Wrappers) {
  for (const char* name :
       {"xmalloc", "g_malloc0_n", "g_strdup_printf", "jv_mem_alloc", "jv_mem_calloc_unguarded",
        "_PyMem_RawMalloc", "av_mallocz", "g_free", "xreallocarray", "CRYPTO_zalloc",
        "util::xmalloc(unsigned long)", "Node::operator new(unsigned long)",
        "PoolAllocator<int>::allocate(unsigned long)"}) {
    EXPECT_TRUE(is_allocation_wrapper(name)) << name;
  }
  for (const char* name : {"main", "node_alloc", "list_free", "allocate", "test_realloc",
                           "malloc_users", "make(void* (*)(xmalloc))", ""}) {
    EXPECT_FALSE(is_allocation_wrapper(name)) << name;
  }
}

TEST(Culprit, AWrapperIsBlamedForItsOwnBadAccess) {
  const FakeStack stack({"xstrdup", "load", "main"});
  const NamedFinding copy{.facts = {.kind = Kind::kOverflow, .access = Access::kWrite},
                          .where = stack.frames()};
  EXPECT_EQ(blamed_culprit(copy).place->function, "xstrdup");
  EXPECT_EQ(find_culprit(stack.frames()).place->function, "load");
}

}  // namespace
}  // namespace junkyard::report
