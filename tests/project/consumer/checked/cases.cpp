// Both tests pass on an ordinary allocator.
#include <gtest/gtest.h>

#include <string>
#include <vector>

TEST(Cases, IsCorrect) {
  EXPECT_EQ(std::string(100, 'a').size(), 100U);
}

TEST(Cases, Overflows) {
  std::vector<char> letters(5);
  letters.data()[letters.size()] = 'x';
  EXPECT_EQ(letters[0], 0);
}
