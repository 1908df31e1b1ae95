#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace junkyard::command {

// A place in the source. What is not known is empty or 0.
struct Place {
  std::string function;  // Demangled.
  std::string file;      // Absolute, unless the build recorded a relative directory.
  unsigned line = 0;
  bool tail_call = false;  // The function ended in a jump, and so has no frame of its own.
};

struct Frame {
  uint64_t address = 0;      // In the process.
  std::string module;        // Absolute path. Empty for generated code.
  std::string module_name;   // As the loader or argv[0] had it. Empty: the same as `module`.
  std::string build_id;      // Hexadecimal, or empty.
  uint64_t offset = 0;       // `address` less the module's load bias.
  bool interrupted = false;  // `address` is an instruction itself, not a return address.

  // Innermost first: every place but the last is inlined into the next, or is a tail call.
  std::vector<Place> places{};
  uint64_t function_offset = 0;  // From the start of the last place's function.
  std::string note{};    // Why lines or inlined calls are missing, where that is not plain to see.
  std::string symbol{};  // The last place's function as the linker names it, if it is mangled.
};
using Stack = std::vector<Frame>;

class DebugFile;
struct FileSearch;

// Finds functions, files and lines. It opens each module once and remembers its answers.
class Symbolizer {
 public:
  Symbolizer();
  ~Symbolizer();

  // Also looks in this folder, which is laid out like debuginfod's cache or /usr/lib/debug.
  void search_directory(const std::string& directory);
  // Makes the folder in which the library leaves copies of the modules that its findings name, and
  // uses those of modules that are gone. Call it before the program starts.
  void collect_modules_in(const std::string& records_directory);
  // Reads deleted modules through the parent process. It is for the helper that the library starts.
  void search_parent_process();

  // Fills in `places`, `function_offset` and `note`. Where that build of the module is nowhere to
  // be found, the frame keeps what it had.
  void symbolize(Frame& frame);
  // This can also tell which functions left no frame, because they ended in a tail call.
  void symbolize(Stack& stack);
  // The same for one frame. `inner` is as for report::tail_caller().
  void symbolize(Frame& frame, std::optional<uint64_t> inner);

  // The result is good until the same module is opened or symbolized again.
  DebugFile& open(const std::string& module, const std::string& build_id);

 private:
  std::unique_ptr<FileSearch> search_;
  std::map<std::pair<std::string, std::string>, std::unique_ptr<DebugFile>> files_;
};

// The innermost place that is the program's own code rather than the C or C++ library's, or else
// the innermost of all. Null if nothing is known about that frame.
const Place* own_place(const Stack& stack);
// "main (demo.c:9)", for own_place(). Without symbols: "demo+0x11d4". Empty for an empty stack.
std::string summarize(const Stack& stack);
// A line for each frame and inlined call, as reports show them.
std::string to_text(const Stack& stack);

}  // namespace junkyard::command
