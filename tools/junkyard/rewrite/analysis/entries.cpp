#include "junkyard/rewrite/analysis/entries.h"

namespace junkyard::rewrite {
namespace {

class EntryFinder {
 public:
  EntryFinder(const ModuleFile& module, Functions& functions)
      : module_(module), functions_(functions), map_(module.code()) {}

  CodeMap find() && {
    for (const Function& function : functions_) mark_instructions(function);
    for (Function& function : functions_) {
      follow_branches(function);
      for (const Reference& reference : function.references) follow(function, reference);
    }
    for (const Elf64_Phdr& segment : module_.segments()) {
      if (segment.p_type != PT_LOAD) continue;
      const Range filled{segment.p_vaddr, segment.p_vaddr + segment.p_filesz};
      for (const Range part : undecoded_parts(functions_, filled)) {
        find_pointers(part);
        if ((segment.p_flags & PF_X) != 0) guess_branches(part);
      }
    }
    return std::move(map_);
  }

 private:
  void mark_instructions(const Function& function) {
    if (function.instructions.empty()) return;
    map_.set(function.range, kDecoded);
    // Whatever follows a jump or a return must be reached in some way, whether or not we see how.
    bool after_end_of_flow = false;
    for (const Instruction& instruction : function.instructions) {
      map_.add(instruction.address, kInstructionStart);
      if (instruction.flow == Flow::kPadding) continue;
      if (after_end_of_flow) map_.add(instruction.address, kEntry);
      if (instruction.stays()) map_.add(instruction.end(), kEntry);
      after_end_of_flow = !instruction.falls_through();
    }
    map_.add(function.range.begin, kEntry);
  }

  bool is_inside_instruction(uintptr_t address) const {
    return (map_.at(address) & (kDecoded | kInstructionStart)) == kDecoded;
  }

  // For an address that control surely reaches. False if no instruction starts there.
  bool enter(uintptr_t address) {
    map_.add(address, kEntry);
    if (!is_inside_instruction(address)) return true;
    functions_.around(address)->leave_alone("it is entered in the middle of an instruction");
    return false;
  }

  // For a number that may be an address only by chance.
  void perhaps_enter(uintptr_t address) {
    if (!is_inside_instruction(address)) map_.add(address, kEntry);
  }

  // The same, for an address that a computed goto may use.
  void perhaps_label(uintptr_t address) {
    perhaps_enter(address);
    if (!map_.has(address, kInstructionStart)) return;
    Function& function = *functions_.around(address);
    if (function.has_indirect_jump) function.indirect_targets.push_back(address);
  }

  void follow_branches(Function& function) {
    for (const Instruction& instruction : function.instructions) {
      if (!instruction.has_direct_target()) continue;
      const Address target = instruction.target;
      if (!enter(target)) function.leave_alone("it jumps into the middle of an instruction");
      if (instruction.is_call() && target != function.range.begin &&
          function.range.contains(target)) {
        function.leave_alone("it may work with its own return address");
      }
    }
    for (const Address pad : function.landing_pads) {
      if (!enter(pad)) function.leave_alone("its landing pads are not known");
    }
  }

  void follow(Function& from, const Reference& reference) {
    const Address address = reference.address;
    if (address == module_.code().end && reference.kind == Reference::kTaken) {
      throw Refusal("it takes the address of the end of its code, as if to read it");
    }
    if (!map_.has(address, kDecoded)) {
      map_.add(address, kEntry);
      if (reference.kind != Reference::kTouched) follow_tables(from, address);
      return;
    }
    perhaps_label(address);
    if (reference.kind == Reference::kConstant) return;
    Function& target = *functions_.around(address);
    // Only a computed goto has a use for an address inside a function.
    const bool may_be_label = target.has_indirect_jump && !is_inside_instruction(address);
    if (reference.kind == Reference::kTouched || (address != target.range.begin && !may_be_label)) {
      target.leave_alone("its bytes may be read as data");
    }
  }

  // A jump table holds addresses, or distances from its own start. Its length is not known, so it
  // is followed for as long as its rows make sense. The row of a case that cannot happen may point
  // just past the end of a function.
  void follow_tables(Function& from, Address table) {
    const Range segment = module_.segment_around(table);
    const auto follow_row = [&](uintptr_t target) {
      if (target - module_.code().begin > module_.code().size() || is_inside_instruction(target))
        return false;
      map_.add(target, kEntry);
      if (from.has_indirect_jump) from.indirect_targets.push_back(target);
      return true;
    };
    for (uintptr_t row = table; row + sizeof(int32_t) <= segment.end; row += sizeof(int32_t)) {
      const uintptr_t target = table + intptr_t{read_unaligned<int32_t>(module_.at(row))};
      if (target == table || !follow_row(target)) break;
      from.has_relative_table |= from.range.contains(target);
    }
    if (!from.has_indirect_jump) return;
    // Tables of addresses follow each other with nothing between them. find_pointers() marks all
    // their entries, so this only needs to get past a few cases in the function's cold part.
    constexpr size_t kMostForeignTargets = 32;
    size_t foreign = 0;
    for (uintptr_t row = table, last = 0;
         row + sizeof(uint64_t) <= segment.end && foreign < kMostForeignTargets;
         row += sizeof(uint64_t)) {
      const auto target = read_unaligned<uint64_t>(module_.at(row));
      if (target == 0 || !follow_row(target)) break;
      foreign = from.range.contains(target)
                    ? 0
                    : foreign + (std::exchange(last, target) != target ? 1 : 0);
    }
  }

  // Besides the program's own data, this finds the addends of relocations, the values of exported
  // symbols and the entry point.
  void find_pointers(Range data) {
    for (uintptr_t word = round_up(data.begin, sizeof(uint64_t));
         word + sizeof(uint64_t) <= data.end; word += sizeof(uint64_t)) {
      const auto value = read_unaligned<uint64_t>(module_.at(word));
      if (module_.code().contains(value)) perhaps_label(value);
    }
  }

  // Where instructions start is not known in this code, so every byte is taken for the start of a
  // branch, a call or a lea, if it could be one.
  void guess_branches(Range code) {
    for (uintptr_t address = code.begin; address + 2 <= code.end; ++address) {
      const uint8_t* bytes = module_.at(address);
      if (bytes[0] == 0xeb || (bytes[0] & 0xf0) == 0x70 || (bytes[0] & 0xfc) == 0xe0) {
        perhaps_enter(address + 2 + static_cast<int8_t>(bytes[1]));
      }
      const bool plain = bytes[0] == 0xe8 || bytes[0] == 0xe9;
      const bool conditional = bytes[0] == 0x0f && (bytes[1] & 0xf0) == 0x80;
      const bool lea = bytes[0] == 0x8d && (bytes[1] & 0xc7) == 0x05;
      const uintptr_t end = address + (plain ? 5 : 6);
      if (!(plain || conditional || lea) || end > code.end) continue;
      const uintptr_t target = end + intptr_t{read_unaligned<int32_t>(module_.at(end - 4))};
      perhaps_enter(target);
      if (lea && module_.segment_around(target).size() != 0 && !map_.has(target, kDecoded)) {
        Function unknown{};
        follow_tables(unknown, target);
      }
    }
  }

  const ModuleFile& module_;
  Functions& functions_;
  CodeMap map_;
};

}  // namespace

CodeMap find_entries(const ModuleFile& module, Functions& functions) {
  return EntryFinder(module, functions).find();
}

std::vector<Range> undecoded_parts(const Functions& functions, Range range) {
  std::vector<Range> parts;
  for (const Function& function : functions) {
    if (function.instructions.empty() || function.range.end <= range.begin) continue;
    if (function.range.begin >= range.end) break;
    if (function.range.begin > range.begin) parts.push_back({range.begin, function.range.begin});
    range.begin = function.range.end;
  }
  if (range.begin < range.end) parts.push_back(range);
  return parts;
}

}  // namespace junkyard::rewrite
