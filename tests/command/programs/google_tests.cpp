// A bug in each kind of test that GoogleTest has. They all pass.
#include <gtest/gtest.h>

#include <cstdlib>

namespace {

// NOLINTBEGIN(clang-analyzer-unix.Malloc): these are the bugs.
void free_twice() {
  void* volatile block = malloc(8);
  free(block);
  free(block);
}

TEST(Two_Words, leaks_a_block) {
  [[maybe_unused]] void* volatile block = malloc(8);
  block = nullptr;
}
// NOLINTEND(clang-analyzer-unix.Malloc)

TEST(Plain, Frees) {
  free_twice();
}

class Values : public testing::TestWithParam<int> {};
TEST_P(Values, Frees) {
  free_twice();
}
INSTANTIATE_TEST_SUITE_P(Small, Values, testing::Values(1));

template <typename T>
class Typed : public testing::Test {};
using Types = testing::Types<std::pair<int, std::string>>;
TYPED_TEST_SUITE(Typed, Types, );
TYPED_TEST(Typed, Frees) {
  free_twice();
}

template <typename T>
class Pattern : public testing::Test {};
TYPED_TEST_SUITE_P(Pattern);
TYPED_TEST_P(Pattern, Frees) {
  free_twice();
}
REGISTER_TYPED_TEST_SUITE_P(Pattern, Frees);
INSTANTIATE_TYPED_TEST_SUITE_P(Some, Pattern, Types, );

}  // namespace
