#include "os/process/helper_program.h"

#include <gtest/gtest.h>
#include <sys/wait.h>

#include <array>
#include <string>

namespace junkyard::os {
namespace {

struct Reply {
  std::string text;
  bool timed_out;
};

Reply ask_shell(const char* script, std::string_view input, int silence, int total = 60'000) {
  const std::array<const char*, 4> arguments = {"/bin/sh", "-c", script, nullptr};
  const std::array<const char*, 1> environment = {nullptr};
  std::string output(1'000'000, '\0');
  const Answer answer =
      ask_program({arguments.data(), environment.data(), input, silence, total}, output);
  EXPECT_EQ(waitpid(-1, nullptr, __WALL | WNOHANG), -1) << "a child was left behind";
  return {output.substr(0, answer.size), answer.timed_out};
}

TEST(HelperProgram, ExchangesMoreThanASocketHolds) {
  const std::string input(900'000, 'x');
  const Reply reply = ask_shell("exec cat", input, 60'000);
  EXPECT_TRUE(reply.text == input);
  EXPECT_FALSE(reply.timed_out);
}

TEST(HelperProgram, IsKilledWhenSilentOrEndless) {
  EXPECT_TRUE(ask_shell("exec sleep 600", "", 50).timed_out);
  EXPECT_TRUE(ask_shell("while echo; do sleep 0.01; done", "", 60'000, 50).timed_out);
}

}  // namespace
}  // namespace junkyard::os
