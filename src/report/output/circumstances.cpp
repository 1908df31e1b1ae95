#include "report/output/circumstances.h"

#include <algorithm>
#include <array>
#include <string_view>

#include "os/process/environment.h"
#include "os/threads/thread_stack.h"
#include "report/output/careful_reader.h"

namespace junkyard::report {
namespace {

// Every finding repeats these, so they are cut. The mark is then the last argument.
constexpr size_t kLongestCommandLine = 4 * kKiB;
constexpr size_t kLongestTestName = 1 * kKiB;
constexpr std::string_view kCutMark = "...";

// Each argument is followed by a null character.
constinit std::array<char, kLongestCommandLine + kCutMark.size() + 2> storage{};
constinit std::string_view command_line;

void write_argument(Writer& out, std::string_view bytes) {
  const auto escape = [&](std::string_view printable) {
    for (const char& character : printable) {
      if (character == '"' || character == '\\') out.put("\\");
      out.put({&character, 1});
    }
  };
  std::array<char, 64> buffer{};
  out.put("\"");
  Writer(buffer, escape).put_printable(bytes).flush();
  out.put("\"");
}

}  // namespace

void note_command_line() {
  // The kernel puts the arguments just above their count, where the main stack starts.
  const auto* argument = pointer_to<const char* const>(os::main_stack_top()) + 1;
  Text text(storage);
  CarefulReader reader;
  for (; *argument != nullptr; ++argument) {
    // A loader that was run as a program leaves a number in the place of its own name.
    const std::optional<std::string_view> word = reader.text(*argument);
    if (!word) continue;
    if (text.size() + word->size() >= kLongestCommandLine) {
      text.append(kCutMark).append('\0');
      break;
    }
    text.append(*word).append('\0');
  }
  command_line = text.view();
}

void add_circumstances(JsonObject& record) {
  Writer& out = record.key("command").put("[");
  for (std::string_view rest = command_line; !rest.empty();) {
    if (rest.data() != command_line.data()) out.put(",");
    const size_t size = rest.find('\0');
    write_argument(out, {rest.data(), size});
    rest.remove_prefix(size + 1);
  }
  out.put("]");

  // pytest adds the phase to the name. Only "(setup)" and "(teardown)" are worth showing.
  constexpr std::string_view kUsualPhase = " (call)";
  std::string_view test = value_in(os::environment(), "PYTEST_CURRENT_TEST=").value_or("");
  if (test.ends_with(kUsualPhase)) test.remove_suffix(kUsualPhase.size());
  if (!test.empty()) record.text("test", {test.data(), std::min(test.size(), kLongestTestName)});
}

}  // namespace junkyard::report
