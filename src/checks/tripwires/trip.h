#pragma once

#include <array>
#include <cstdint>

#include "heap/directory.h"
#include "options/settings.h"
#include "watch/image_format.h"

namespace junkyard::checks {

// The state of the program at a check, as the slow path has saved it on the stack.
struct Trip {
  // No checked operand uses rsp, so its place is free to tell a debugger the original instruction.
  static constexpr size_t kInstruction = 4;
  static constexpr size_t kRcx = 1;

  std::array<uint64_t, 16> registers;  // In the order of x86-64's encoding.
  uint64_t flags;
  uintptr_t return_address;

  uintptr_t stack_pointer() const { return address_of(this + 1) + watch::kRedZoneBytes; }
  const watch::Operand& operand() const {
    return *pointer_to<const watch::Operand>(return_address + watch::kJumpBytes);
  }

  // The bytes that the instruction is about to touch.
  Range touched() const {
    constexpr uint64_t kDownwards = 0x400;
    const watch::Operand& memory = operand();
    const auto value_of = [&](uint8_t number) {
      return number != watch::Operand::kNoRegister ? registers[number] : 0;
    };
    uintptr_t begin = value_of(memory.base) + (value_of(memory.index) << memory.scale_shift) +
                      intptr_t{memory.displacement};
    size_t size = memory.size;
    if (memory.repeat != watch::Operand::kOnce && registers[kRcx] == 0) return {};
    if (memory.repeat == watch::Operand::kCounted) {
      size = bytes_in(registers[kRcx], size);
      if ((flags & kDownwards) != 0) begin -= size - memory.size;
    }
    return {begin, begin + size};
  }
};

struct TrippedHeap {
  const heap::Directory* directory;
  const Settings* settings;
};
// NOLINTNEXTLINE(bugprone-dynamic-static-initializers): it is constinit.
[[gnu::visibility("hidden")]] extern constinit TrippedHeap tripped_heap;

extern "C" {
// Whether the access is a bug, or a load to note. It touches no vector register, so the slow path
// need not save them.
[[gnu::visibility("hidden")]] bool junkyard_must_report(const Trip& trip);
[[gnu::visibility("hidden")]] void junkyard_report_access(Trip& trip);
}

}  // namespace junkyard::checks
