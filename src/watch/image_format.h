#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/bits.h"

// An image is what the command makes of one module, and what the library maps beside it: a copy of
// the module's functions with a check before each access, and the module's own code with jumps into
// that copy. Only the build that wrote an image reads it, so the format may change freely.
namespace junkyard::watch {

inline constexpr std::array<char, 8> kImageMagic = {'J', 'Y', 'T', 'R', 'I', 'P', '\0', '1'};

// The header has the first page to itself, and the copy starts on the second.
inline constexpr size_t kCopyOffset = kSmallestPage;

// Whether accesses close to each other may share a test. To note every load of some value, each
// needs its own.
enum class Tests : uint8_t { kShared, kSeparate };

// Some bytes of the image.
struct Part {
  uint64_t offset;
  uint64_t size;
};

// How much of a module's code is watched.
struct Coverage {
  uint64_t code_bytes;
  uint64_t unwatched_bytes;
};

struct ImageHeader {
  std::array<char, 8> magic;
  uint64_t checksum;  // Of all that follows it.
  uint64_t size;
  uint64_t key;  // See image_key().
  // Why nothing of the module can be watched. If it is not empty, all parts are.
  std::array<char, 128> refusal;
  Coverage coverage;

  // Where the image is to lie, less the address of the module's code. Any other distance within
  // the limits needs the relocations.
  int64_t distance;
  int64_t least_distance;
  int64_t greatest_distance;
  uint64_t slow_path;  // The library stores the address of its entry point here.

  // In the order of the file. The stubs are the rarely run halves of the checks.
  Part copies;
  Part stubs;
  Part functions;  // CopiedFunction, in order of address.
  Part steps;      // CopyStep.
  // The rest is not needed once the image is applied.
  Part code;
  // Both hold the uint32_t offsets of 32-bit fields that depend on the distance: those in the
  // image that refer to the module, and those in the code that refer to the image.
  Part image_relocations;
  Part code_relocations;
};

struct CopiedFunction {
  uint32_t original;  // From the start of the module's code.
  uint32_t copy;      // From the start of the image.
  uint32_t first_step;
  uint32_t steps;
};

// The length of an instruction and that of its copy. A check has no original, so its length is 0.
struct CopyStep {
  uint8_t original;
  uint8_t copy;
};

// The memory that one instruction is about to touch. Registers go by their numbers in x86-64's
// encoding.
struct [[gnu::packed]] Operand {
  static constexpr uint8_t kNoRegister = 16;
  enum Repeat : uint8_t {
    kOnce,
    kCounted,        // `rep movs` and the like touch rcx elements.
    kFirstOfCounted  // `repe cmps` and the like may stop after one.
  };

  uint32_t instruction;  // From the start of the module's code.
  int32_t displacement;
  uint8_t base;
  uint8_t index;
  uint8_t size;
  uint8_t scale_shift : 2;
  uint8_t writes : 1;
  uint8_t repeat : 2;
  uint8_t reads : 1;
  uint8_t unused : 2;
};

// A stub steps over the red zone and calls the slow path. A jump follows the call, and then the
// Operand. The jump leads back to the copy, or to the next stub of a shared test.
inline constexpr size_t kRedZoneBytes = 128;
inline constexpr size_t kJumpBytes = 5;
inline constexpr size_t kStubEntryBytes = 5;  // The step over the red zone.

// Where the flags must be kept, the stub itself loads the byte to test into ecx. That instruction
// always has this length, so that the library can step over it if it faults.
inline constexpr size_t kStubLoadBytes = 9;
// The lengths of one such test, and of the way back to the copy that follows the last.
inline constexpr size_t kStubTestBytes = 4 + kStubLoadBytes + 6 + 2;
inline constexpr size_t kStubMissBytes = 1 + 8 + kJumpBytes;
inline bool is_stub_load(const uint8_t* instruction) {
  return (instruction[0] & 0xf0) == 0x40 && instruction[1] == 0x0f && instruction[2] == 0xb6;
}

}  // namespace junkyard::watch
