#include <gtest/gtest.h>

#include <string>

#include "report/symbols/symbols.h"
#include "report/text/explanation.h"
#include "report/text/layout.h"
#include "written.h"

namespace junkyard::report {
namespace {

TEST(Wording, PositionOfAnAddress) {
  const struct {
    uintptr_t address;
    size_t size;
    const char* expected;
  } cases[] = {
      {0x100, 0, "0x100 is the start of a 0-byte block"},
      {0x101, 8, "0x101 is 1 byte inside an 8-byte block"},
      {0x10b, 11, "0x10b is just past the end of an 11-byte block"},
      {0x170, 110, "0x170 is 2 bytes past the end of a 110-byte block"},
      {0xf8, 18000, "0xf8 is 8 bytes before the start of an 18000-byte block"},
  };
  for (const auto& [address, size, expected] : cases) {
    const BlockFacts block{0x100, size, false, {}, {}};
    EXPECT_EQ(written([&, at = address](Writer& out) { write_position(out, at, block, {}); }),
              expected);
  }
}

TEST(Wording, CulpritIsTheUsersOwnCode) {
  const NamedPlace libc[] = {{"strdup", "string/strdup.c", 42}};
  const NamedPlace mixed[] = {
      {"allocate", "/usr/include/c++/12/bits/new_allocator.h", 137},
      {"memcpy", "/usr/include/x86_64-linux-gnu/bits/string_fortified.h", 29},
      {"void std::_Destroy<int*>(int*, int*)"},
      {"_ZNSt6vectorIiSaIiEE7reserveEm"},
      {"std::vector<int, std::allocator<int> > load<int>(char const*)", "/src/bits/load.cpp", 7},
      {"main", "/src/main.cpp", 3}};
  const NamedFrame frames[] = {{.module = "/lib/libc.so.6", .places = libc},
                               {.offset = 0x11d4, .module = "/bin/demo", .places = mixed},
                               {.offset = 0x2000, .module = "/bin/stripped"}};
  const auto culprit = [](NamedStack stack) {
    return written([&](Writer& out) { write_culprit(out, stack); });
  };
  EXPECT_EQ(culprit(frames),
            "std::vector<int, std::allocator<int> > load<int>(char const*) (load.cpp:7)");
  EXPECT_EQ(culprit(NamedStack(frames).first(1)), "strdup (strdup.c:42)");
  EXPECT_EQ(culprit(NamedStack(frames).last(1)), "stripped+0x2000");
}

TEST(Wording, PrivilegedReportsGiveAwayNoAddressOrContents) {
  const uint8_t found[] = {0x77};
  const uint8_t expected[] = {0xa5};
  const NamedFrame frames[] = {{.address = 0xabc0010, .offset = 0x10, .module = "/bin/su"},
                               {.address = 0xabc9000}};
  const NamedFinding finding{.facts = {.function = "free",
                                       .message = "bad",
                                       .address = 0xabc1008,
                                       .block = BlockFacts{0xabc1000, 8, false, {}, {}},
                                       .damage = Damage{0xabc1008, found, expected},
                                       .detail = "loaded from 0xabc2000"},
                             .where = frames};
  const auto report = [&](bool hide) {
    return written([&](Writer& out) {
      write_body(out, finding, {.hide_addresses = hide});
      write_closing_line(out, finding, {.hide_addresses = hide});
    });
  };
  for (const char* secret : {"abc", "77"}) {
    EXPECT_NE(report(false).find(secret), std::string::npos);
    EXPECT_EQ(report(true).find(secret), std::string::npos) << report(true);
  }
  EXPECT_NE(report(true).find("/bin/su(+0x10)\n"), std::string::npos);
}

TEST(Wording, OddBytesAreSpelledOut) {
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"caf\xc3\xa9 \xf0\x9f\x97\x91", "caf\xc3\xa9 \xf0\x9f\x97\x91"},
      {"a\n\x1b\x7f", R"(a\x0a\x1b\x7f)"},
      {"\xc2\x9b", R"(\xc2\x9b)"},                  // A terminal's CSI.
      {"\xc0\xaf", R"(\xc0\xaf)"},                  // Overlong.
      {"\xed\xa0\x80", R"(\xed\xa0\x80)"},          // A surrogate.
      {"\xef\xbf\xbf", R"(\xef\xbf\xbf)"},          // Forbidden in XML.
      {"\xf4\x90\x80\x80", R"(\xf4\x90\x80\x80)"},  // Beyond Unicode.
      {"\xe2\x82", R"(\xe2\x82)"},
      {R"(a\b\x41)", R"(a\b\x5cx41)"},
  };
  for (const auto& pair : cases) {
    EXPECT_EQ(written([&](Writer& out) { out.put_printable(pair.first); }), pair.second);
  }
}

TEST(Wording, SymbolsLoseWhatTheCompilerAdded) {
  EXPECT_EQ(plain_symbol("drop.isra.0.cold"), "drop");
  EXPECT_EQ(plain_symbol("fopen@@GLIBC_2.2.5"), "fopen");
  EXPECT_EQ(plain_symbol("main.main"), "main.main");
}

}  // namespace
}  // namespace junkyard::report
