#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "junkyard/rewrite/analysis/module_file.h"
#include "stack/eh_frame.h"
#include "watch/image_format.h"

// What the steps of a rewrite know about the code.
namespace junkyard::rewrite {

// Where control goes after an instruction.
enum class Flow : uint8_t {
  kOnward,
  kPadding,  // A no-op, which also goes onward.
  kBranch,
  kCountingBranch,  // loop and jrcxz, which have no form with a long distance.
  kCall,
  kIndirectCall,
  kBreakpoint,
  // Control never goes on to the next instruction after these.
  kTrap,
  kJump,
  kIndirectJump,
  kJumpThroughVariable,  // As in a tail call through the GOT.
  kReturn,
};

// A set of the six arithmetic flags.
using Flags = uint8_t;
inline constexpr Flags kAllFlags = 0x3f;

struct Instruction {
  Address address;
  int32_t target = 0;  // Of a direct branch or call, or of an operand that is relative to rip.
  uint32_t copy = 0;  // Where its checks and its copy start, from the start of the function's copy.
  uint8_t length;
  Flow flow = Flow::kOnward;
  Flags flags_read = 0;
  Flags flags_written = 0;
  uint8_t relative_operand = 0;  // The offset of a displacement from rip, or 0.
  uint8_t opcode = 0;
  bool short_in_copy = false;  // The copy of this branch has an 8-bit distance.

  Address end() const { return address + length; }
  bool falls_through() const { return flow < Flow::kTrap; }
  bool is_call() const { return flow == Flow::kCall || flow == Flow::kIndirectCall; }
  bool is_branch() const {
    return flow == Flow::kBranch || flow == Flow::kCountingBranch || flow == Flow::kJump;
  }
  bool has_direct_target() const { return is_branch() || flow == Flow::kCall; }
  // Calls and traps run at their own address, so that return addresses and signals show it.
  bool stays() const { return is_call() || flow == Flow::kBreakpoint || flow == Flow::kTrap; }
};

// A memory operand that may be in the heap.
struct Check {
  watch::Operand operand;
  uint32_t before;  // The index of the instruction before which it is tested.
  bool keeps_flags = false;
  bool shares_test = false;  // The test of the check before it in the list stands for it too.
};

// An address in the module that an instruction mentions, other than by branching to it.
struct Reference {
  enum Kind : uint8_t {
    kTaken,     // By lea.
    kConstant,  // An immediate or a displacement, which may be an address only by chance.
    kTouched,   // The memory there is read or written.
  };
  uint32_t from;  // The index of the instruction.
  Address address;
  Kind kind;
};

// The code that one entry of the unwind tables describes. A compiler may split a function in two.
struct Function {
  Range range;
  stack::UnwindEntry unwind;
  std::vector<Address> landing_pads{};
  const char* doubt = nullptr;  // Why it is left alone.

  std::span<Instruction> instructions{};  // None if it does not decode.
  std::vector<Check> checks{};
  std::vector<Reference> references{};
  std::vector<Address> indirect_targets{};  // Where its indirect jumps may lead.
  bool has_indirect_jump = false;
  bool has_relative_table = false;
  Flags flags_returned = 0;  // Those that some caller reads.

  // Offsets in the image, and in its table of steps.
  uint32_t copy = 0;
  uint32_t stubs = 0;
  uint32_t first_step = 0;

  void leave_alone(const char* reason) {
    if (doubt == nullptr) doubt = reason;
  }
  bool is_copied() const { return doubt == nullptr && !checks.empty(); }

  // Null unless an instruction starts there.
  const Instruction* instruction_at(uintptr_t address) const {
    const auto found = std::ranges::lower_bound(instructions, address, {}, &Instruction::address);
    return found != instructions.end() && found->address == address ? &*found : nullptr;
  }
};

// A module's functions, in order of address. None overlaps another.
class Functions : public std::vector<Function> {
 public:
  // Call this once all functions are there.
  void index() {
    starts_.reserve(size());
    size_t code_bytes = 0;
    for (const Function& function : *this) {
      starts_.push_back(function.range.begin);
      code_bytes += function.range.size();
    }
    instructions_ = LargeBuffer(code_bytes * sizeof(Instruction));
  }

  // Copies a function's instructions into memory that lasts as long as this. Any thread may call
  // it.
  std::span<Instruction> keep(std::span<const Instruction> instructions) {
    const size_t first = std::atomic_ref(instructions_kept_).fetch_add(instructions.size());
    Instruction* place = reinterpret_cast<Instruction*>(instructions_.data()) + first;
    std::ranges::copy(instructions, place);
    return {place, instructions.size()};
  }

  const Function* around(uintptr_t address) const {
    const size_t after = std::ranges::upper_bound(starts_, address) - starts_.begin();
    return after != 0 && (*this)[after - 1].range.contains(address) ? &(*this)[after - 1] : nullptr;
  }
  Function* around(uintptr_t address) {
    return const_cast<Function*>(std::as_const(*this).around(address));
  }

 private:
  std::vector<Address> starts_;
  LargeBuffer instructions_;
  size_t instructions_kept_ = 0;
};

// One byte of knowledge for each byte of code. Addresses outside the code read as 0.
class CodeMap {
 public:
  explicit CodeMap(Range code) : code_(code), bytes_(code.size()) {}

  uint8_t at(uintptr_t address) const {
    return code_.contains(address) ? bytes_[address - code_.begin] : 0;
  }
  bool has(uintptr_t address, uint8_t bits) const { return (at(address) & bits) != 0; }
  void add(uintptr_t address, uint8_t bits) {
    if (code_.contains(address)) bytes_[address - code_.begin] |= bits;
  }
  // `range` lies in the code.
  void set(Range range, uint8_t bits) {
    std::fill_n(&bytes_[range.begin - code_.begin], range.size(), bits);
  }

 private:
  Range code_;
  LargeBuffer bytes_;
};

}  // namespace junkyard::rewrite
