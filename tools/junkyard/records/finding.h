#pragma once

#include <sys/types.h>

#include <cstdint>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "junkyard/support/text.h"
#include "junkyard/symbols/symbolizer.h"
#include "report/finding.h"

// A finding as the command holds it. Strings hold the original bytes, which need not be
// UTF-8 or printable; to_text(), explain(), summarize() and to_json() make them safe.
namespace junkyard::command {

struct Process {
  pid_t pid = 0;
  std::string program;  // argv[0]
};

struct Event {
  Stack stack{};  // Empty if it was not recorded.
  pid_t thread = 0;
};

struct Block {
  uint64_t start = 0;
  uint64_t size = 0;
  bool freed = false;
  uint64_t serial = 0;  // 0: blocks were not numbered.
  uint64_t latest_serial = 0;
  bool reallocated = false;
};

struct DamagedBytes {
  uint64_t start = 0;
  std::vector<uint8_t> found{};
  std::vector<uint8_t> expected{};
};

// A junkyard::Finding, outside the process that made it.
struct Finding {
  Kind kind = Kind::kCrash;  // kind_name() spells it.
  bool fatal = false;        // The process died of it.
  Process process{};
  std::string function{};  // The call that noticed: "free", "exit".
  std::string message{};   // "chunk is already free"
  std::string detail{};    // Ends the explanation. With no block, it is all of it.
  uint64_t address = 0;
  bool junk_pointer = false;
  bool amid_fill = false;
  Access access = Access::kNone;
  uint64_t access_size = 0;
  std::optional<Block> block{};
  std::optional<DamagedBytes> damage{};  // Present if it was found after the fact.
  std::optional<Leak> leak{};
  uint64_t site = 0;  // Of the allocation. 0: not known.
  Event where{};
  Event allocation{};
  Event release{};
  // The arguments of the process, which its findings share. Null if they were not recorded.
  std::shared_ptr<const std::vector<std::string>> command_line{};
  std::string test{};      // The test that was running. Empty: not known.
  uint64_t count = 1;      // How often it happened,
  uint64_t processes = 1;  // and in how many processes. `process` is the first.
};

void symbolize(Finding& finding, Symbolizer& symbolizer);

// The rest is for findings that have been symbolized.

// The stack to blame: the allocation's for a leak, uninitialised memory or damage found after the
// fact, and otherwise `where`.
const Stack& blamed_stack(const Finding& finding);
// Equal for the same bug in any process or run of the same binaries.
std::string identity(const Finding& finding);
// "0x7f3a5c001010 is the start of a freed 1000-byte block, in main (demo.c:9)"
std::string explain(const Finding& finding);
// "double-free: 0x7f3a5c001010 is the start of a freed 1000-byte block, in main (demo.c:9)"
std::string headline(const Finding& finding);
// "double-free in main (demo.c:9)", which holds no address and so is the same in every run.
std::string title(const Finding& finding);

// "double-free:main"
std::string suppression_line(const Finding& finding);

struct TextStyle {
  bool colour = false;
  bool suggest_hunt = true;
};
// The first line, the body without the map, and the closing line.
std::string to_text(const Finding& finding, const TextStyle& wanted = {});
void print_finding(const Finding& finding);
// The library's "finding" record, with names and lines in its frames. It always dumps cleanly.
nlohmann::ordered_json to_json(const Finding& finding);
std::string to_json_text(const Finding& finding);

}  // namespace junkyard::command
