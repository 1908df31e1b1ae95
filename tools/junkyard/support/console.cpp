#include "junkyard/support/console.h"

#include <unistd.h>

#include "junkyard/support/environment.h"
#include "os/files/file.h"

namespace junkyard::command {
namespace {

int console = STDERR_FILENO;

}  // namespace

void redirect_console(int descriptor) {
  console = descriptor;
}

void print(std::string_view text) {
  os::write_all(console, text);
}

void say(std::string_view line) {
  print("junkyard: " + std::string(line) + "\n");
}

bool wants_colour() {
  return isatty(console) != 0 && user_variable("NO_COLOR").empty() &&
         user_variable("TERM") != "dumb";
}

std::string counted(uint64_t count, std::string_view one, std::string_view many) {
  return std::to_string(count) + " " + std::string(count == 1 ? one : many);
}

}  // namespace junkyard::command
