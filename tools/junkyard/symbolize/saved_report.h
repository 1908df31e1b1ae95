#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// The lines of a saved report that say something about code. A log may have put text of its own,
// such as a time, in front of them.
namespace junkyard::command {

// "./demo(main+0x3b)[0x55d0c3a011d4] demo.c:9"
struct FrameLine {
  std::string_view front;  // The module's name, after whatever the log put there.
  std::string function;
  uint64_t offset = 0;  // From the function if there is one, and otherwise from the module.
  uint64_t address = 0;
  bool has_line = false;
  bool frameless = false;  // Inlined or a tail call: the frame goes on in the next line.
  bool interrupted = false;
};
std::optional<FrameLine> parse_frame_line(std::string_view line);

// "module:   /home/me/demo at 0x55d0c3a00000, build id 5f1c..."
struct ModuleLine {
  std::string path;
  uint64_t bias = 0;
  std::string build_id;
};
std::optional<ModuleLine> parse_module_line(std::string_view line);

std::string without_colour(std::string_view line);

}  // namespace junkyard::command
