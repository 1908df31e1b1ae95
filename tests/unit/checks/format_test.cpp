#include "checks/libc/printf_format.h"

#include <gtest/gtest.h>

#include <string>
#include <vector>

namespace junkyard::checks {
namespace {

using Pointers = std::vector<FormatPointer>;

template <typename Char>
Pointers pointers_of(const Char* format, ...) {  // NOLINT(cert-dcl50-cpp)
  Pointers found;
  va_list arguments;
  va_start(arguments, format);
  for_each_format_pointer(std::basic_string_view<Char>(format), arguments,
                          [&](const FormatPointer& pointer) { found.push_back(pointer); });
  va_end(arguments);
  return found;
}

const char* const kFirst = "first";
const char* const kSecond = "second";

FormatPointer narrow(const void* pointer, size_t precision = FormatPointer::kNoPrecision) {
  return {FormatPointer::Use::kString, pointer, precision};
}

FormatPointer wide(const void* pointer, size_t precision = FormatPointer::kNoPrecision) {
  return {FormatPointer::Use::kWideString, pointer, precision};
}

TEST(Format, StepsOverEveryOtherType) {
  EXPECT_EQ(pointers_of("%d%%%m%+08.3f %Lg%s%llx%c%p%hhu%zd%'I5s", 1, 2.0, 3.0L, kFirst, 4LL, 'c',
                        kFirst, 5, size_t{6}, kSecond),
            (Pointers{narrow(kFirst), narrow(kSecond)}));
}

TEST(Format, FollowsArgumentsOntoTheStack) {
  EXPECT_EQ(pointers_of("%f%f%f%f%f%f%f%f%f%d%d%d%d%d%d%d%d%Lf%s", 1., 2., 3., 4., 5., 6., 7., 8.,
                        9., 1, 2, 3, 4, 5, 6, 7, 8, 1.0L, kFirst),
            Pointers{narrow(kFirst)});
}

TEST(Format, ReadsPrecisions) {
  EXPECT_EQ(pointers_of("%.3s%.s", kFirst, kSecond),
            (Pointers{narrow(kFirst, 3), narrow(kSecond, 0)}));
  EXPECT_EQ(pointers_of("%-*.*s%.*s", 9, 2, kFirst, -1, kSecond),
            (Pointers{narrow(kFirst, 2), narrow(kSecond)}));
}

TEST(Format, TellsWideFromNarrow) {
  EXPECT_EQ(pointers_of("%ls%.2S", kFirst, kSecond), (Pointers{wide(kFirst), wide(kSecond, 2)}));
  EXPECT_EQ(pointers_of(L"\u0125%s%ls", kFirst, kSecond),
            (Pointers{narrow(kFirst), wide(kSecond)}));
}

TEST(Format, KnowsTheSizeOfACount) {
  std::vector<size_t> sizes;
  for (const auto& found : pointers_of("%hhn%hn%n%ln%zn", kFirst, kFirst, kFirst, kFirst, kFirst)) {
    EXPECT_EQ(found.use, FormatPointer::Use::kCount);
    sizes.push_back(found.size);
  }
  EXPECT_EQ(sizes, (std::vector<size_t>{1, 2, 4, 8, 8}));
}

TEST(Format, FollowsNumberedArguments) {
  EXPECT_EQ(pointers_of("%%%4$.*3$s %2$f %1$*3$s %4$s", kFirst, 1.0, 2, kSecond),
            (Pointers{narrow(kSecond, 2), narrow(kFirst), narrow(kSecond)}));
}

TEST(Format, StopsRatherThanGuess) {
  for (const char* format : {"%Y%s", "%hs%s", "%2$s", "%1$s%s", "%1$s%1$f", "%d%1$s", "%99$s",
                             "%.99999999999s", "%w32d%s", "%", "%5", "%.*", "%0$s"}) {
    EXPECT_EQ(pointers_of(format, kFirst, kSecond), Pointers{}) << format;
  }
  EXPECT_EQ(pointers_of("%s%Y%s", kFirst, kSecond), Pointers{narrow(kFirst)});
  EXPECT_EQ(pointers_of("%1$s%3$s", kFirst, 2, kSecond), Pointers{narrow(kFirst)});
}

}  // namespace
}  // namespace junkyard::checks
