#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "report/kinds.h"
#include "stack/stack.h"

namespace junkyard {

enum class Access : uint8_t { kNone, kRead, kWrite };

// What happens to the process after the report.
enum class Outcome : uint8_t {
  kWarning,  // It goes on, unless A is set.
  kError,    // It aborts.
  kSignal,   // The caller lets it die of the signal that it is handling.
  kNote,     // It always goes on. This is evidence for `junkyard hunt`, and may be no bug.
};

// The block that a finding is about.
struct BlockFacts {
  uintptr_t start = 0;
  size_t size = 0;
  bool freed = false;
  stack::Event allocation;
  stack::Event release;
  // Under count_blocks: its number within its site, and that of the site's latest block.
  uint32_t serial = 0;
  uint32_t latest_serial = 0;
  bool reallocated = false;  // It was freed by realloc.
};

// Bytes that were found changed some time after the write.
struct Damage {
  uintptr_t start = 0;  // Of the two excerpts, which are equally long.
  std::span<const uint8_t> found;
  std::span<const uint8_t> expected;
};

// The kind of call that made a block.
enum class Origin : uint8_t { kUnknown, kMalloc, kCalloc, kRealloc, kMemalign, kNew, kNewArray };

// The blocks of one site that nothing points to.
struct Leak {
  size_t bytes = 0;
  size_t blocks = 0;
  bool direct = true;  // False only in the stored records of earlier releases.
  // The blocks, of any site, that can be reached only through these.
  size_t indirect_bytes = 0;
  size_t indirect_blocks = 0;
  Origin origin = Origin::kUnknown;
  // The program still points to these blocks. They are listed, and are no finding.
  bool reachable = false;
  size_t rank = 0;          // From 1, for the largest in its list.
  size_t signal_check = 0;  // From 1, for the checks that the leak signal started.
  size_t growth = 0;        // Of `bytes`, since the signal's last check.

  size_t total_bytes() const { return bytes + indirect_bytes; }
};

struct Finding {
  Kind kind = Kind::kCrash;
  Outcome outcome = Outcome::kWarning;
  std::string_view function{};  // The call that noticed: "free", "memcpy", "exit".
  std::string_view message{};   // For the first line: "chunk is already free".
  uintptr_t address = 0;        // The pointer passed, or the first bad byte.
  // Where it was noticed. No stack at exit, where it would say nothing.
  stack::Event where{};
  std::optional<BlockFacts> block{};
  Access access = Access::kNone;
  size_t access_size = 0;  // 0: not known.
  std::optional<Damage> damage{};
  std::optional<Leak> leak{};  // With `block` as one of them.
  // Ends the explanation: "allocated by new[] and released by free". With no block, it is all of
  // it.
  std::string_view detail{};
  bool junk_pointer = false;  // The bad pointer consists of a byte that blocks are filled with.
  bool amid_fill = false;     // Under note_byte: too many bytes here have that value for chance.
};

}  // namespace junkyard
