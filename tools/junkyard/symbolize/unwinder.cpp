// Walks a copy of a stack with libunwind.
//
// Distributions build libunwind without its reader for .debug_frame, and its own guess for code
// with frame pointers loses the stack pointer. So we find the rules of each frame, and present them
// to it as an .eh_frame with a single entry.
#include "junkyard/symbolize/unwinder.h"

#include <libunwind.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <optional>

#include "junkyard/symbolize/unwind_rules.h"
#include "options/settings.h"

// libunwind exports this for debuggers and profilers, but declares it in no installed header.
#define JUNKYARD_SEARCH_UNWIND_TABLE UNW_OBJ(dwarf_search_unwind_table)
extern "C" int JUNKYARD_SEARCH_UNWIND_TABLE(unw_addr_space_t, unw_word_t, unw_dyn_info_t*,
                                            unw_proc_info_t*, int, void*);

namespace junkyard::command {
namespace {

// Where libunwind is told that the table lies. No stack is this low.
constexpr uint64_t kTableAddress = 8;

#if defined(__aarch64__)
// Here UNW_REG_IP may have the number of the link register.
constexpr unw_regnum_t kPcRegister = UNW_AARCH64_PC;
#else
constexpr unw_regnum_t kPcRegister = UNW_REG_IP;
#endif

template <typename T>
std::string bytes_of(T value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

std::string bytes_in(Range range) {
  return range.size() != 0 ? std::string(pointer_to<const char>(range.begin), range.size()) : "";
}

// As LEB128. Both units of real code lie well within the 28 bits that this keeps.
std::string leb128(uint64_t value) {
  std::string bytes;
  for (unsigned shift = 0; shift < 28; shift += 7) {
    bytes += static_cast<char>((value >> shift & 0x7f) | (shift < 21 ? 0x80 : 0));
  }
  return bytes;
}

std::string with_length(const std::string& body) {
  return bytes_of(static_cast<uint32_t>(body.size())) + body;
}

// An index of one row, and then the CIE and the FDE of the function.
std::string table_for(const stack::UnwindEntry& rules) {
  const Range code = rules.code;
  using namespace std::string_literals;
  const std::string id_and_version = "\0\0\0\0\1"s;
  const std::string no_augmentation_data = "\0"s;
  const std::string cie = with_length(id_and_version + (rules.signal_frame ? "zS\0"s : "z\0"s) +
                                      leb128(rules.code_unit) + leb128(rules.data_unit) +
                                      static_cast<char>(rules.return_register) +
                                      no_augmentation_data + bytes_in(rules.shared_instructions));
  const std::string fde = with_length(
      bytes_of(static_cast<uint32_t>(cie.size() + sizeof(uint32_t))) + bytes_of(code.begin) +
      bytes_of(code.size()) + no_augmentation_data + bytes_in(rules.instructions));
  const stack::UnwindIndexRow row{0, static_cast<int32_t>(sizeof row + cie.size())};
  // libunwind reads whole words, and a little ahead.
  return bytes_of(row) + cie + fde + std::string(2 * sizeof(unw_word_t), '\0');
}

bool read_word(std::string_view bytes, uint64_t offset, unw_word_t* word) {
  if (offset > bytes.size() || bytes.size() - offset < sizeof *word) return false;
  std::memcpy(word, bytes.data() + offset, sizeof *word);
  return true;
}

class CopiedStack {
 public:
  CopiedStack(const StackSnapshot& snapshot, Symbolizer& symbolizer)
      : snapshot_(snapshot), symbolizer_(symbolizer) {}

  std::vector<CallingFrame> walk() {
    unw_accessors_t accessors{};
    accessors.find_proc_info = find_procedure;
    accessors.put_unwind_info = [](unw_addr_space_t, unw_proc_info_t*, void*) {};
    accessors.get_dyn_info_list_addr = [](auto...) -> int { return -UNW_ENOINFO; };
    accessors.access_mem = read_memory;
    accessors.access_reg = read_register;
    accessors.access_fpreg = [](auto...) -> int { return -UNW_EBADREG; };
    const std::unique_ptr<unw_addr_space, void (*)(unw_addr_space_t)> space(
        unw_create_addr_space(&accessors, 0), unw_destroy_addr_space);
    unw_cursor_t cursor;
    if (!space || unw_init_remote(&cursor, space.get(), this) != 0) return {};

    std::vector<CallingFrame> callers;
    unw_word_t inner_sp = snapshot_.registers[stack::kSp];
    while (callers.size() < kMaxFrames && unw_step(&cursor) > 0) {
      unw_word_t pc = 0;
      unw_word_t sp = 0;
      if (unw_get_reg(&cursor, UNW_REG_IP, &pc) != 0 ||
          unw_get_reg(&cursor, UNW_REG_SP, &sp) != 0) {
        break;
      }
      // A register that only looked like a frame pointer may lead anywhere.
      if (!left_signal_frame_ && sp < inner_sp + stack::kPushedByCall) break;
      inner_sp = sp;
      callers.push_back({{stack::strip_signature(pc), left_signal_frame_}, place_of(pc)});
      words_read_.clear();
    }
    return callers;
  }

 private:
  uint64_t place_of(uint64_t pc) const {
    const auto read = std::ranges::find(words_read_, pc, &WordRead::value);
    return read != words_read_.end() ? read->address : 0;
  }

  // The `code` of the result is in the process.
  stack::UnwindEntry rules_at(uint64_t pc) {
    for (const MappedModule& module : snapshot_.modules) {
      if (!module.range.contains(pc)) continue;
      DebugFile& file = symbolizer_.open(module.path, module.build_id);
      const uint64_t address = pc - module.bias;
      auto rules = module.eh_frame_header != 0
                       ? rules_in_eh_frame(file, module.eh_frame_header - module.bias, address)
                       : std::nullopt;
      if (!rules) rules = rules_in_debug_frame(file, address);
      if (!rules) break;
      rules->code = {rules->code.begin + module.bias, rules->code.end + module.bias};
      return *rules;
    }
    stack::UnwindEntry rules = frame_pointer_rules();
    rules.code = {pc, pc + 1};
    return rules;
  }

  static int find_procedure(unw_addr_space_t space, unw_word_t pc, unw_proc_info_t* procedure,
                            int needs_rules, void* argument) {
    auto& self = *static_cast<CopiedStack*>(argument);
    const stack::UnwindEntry rules = self.rules_at(pc);
    self.table_ = table_for(rules);
    self.left_signal_frame_ = rules.signal_frame;
    unw_dyn_info_t index{};
    index.format = UNW_INFO_FORMAT_IP_OFFSET;
    index.start_ip = rules.code.begin;
    index.end_ip = rules.code.end;
    index.u.rti = {0, kTableAddress, sizeof(stack::UnwindIndexRow) / sizeof pc, kTableAddress};
    return JUNKYARD_SEARCH_UNWIND_TABLE(space, pc, &index, procedure, needs_rules, argument);
  }

  static int read_memory(unw_addr_space_t /*space*/, unw_word_t address, unw_word_t* word,
                         int writes, void* argument) {
    auto& self = *static_cast<CopiedStack*>(argument);
    if (writes != 0) return -UNW_EINVAL;
    if (read_word(self.snapshot_.copy, address - self.snapshot_.copy_address, word)) {
      self.words_read_.push_back({address, *word});
      return 0;
    }
    return read_word(self.table_, address - kTableAddress, word) ? 0 : -UNW_EINVAL;
  }

  // On both processors, libunwind numbers the registers as DWARF does.
  static int read_register(unw_addr_space_t /*space*/, unw_regnum_t number, unw_word_t* value,
                           int writes, void* argument) {
    const StackSnapshot& snapshot = static_cast<CopiedStack*>(argument)->snapshot_;
    if (writes != 0) return -UNW_EREADONLYREG;
    if (number == kPcRegister) {
      // libunwind takes the first pc for an instruction, so a return address moves into its call.
      *value = snapshot.place.pc - (snapshot.place.interrupted ? 0 : 1);
    } else if (static_cast<size_t>(number) < snapshot.registers.size()) {
      *value = snapshot.registers[static_cast<size_t>(number)];
    } else {
      return -UNW_EBADREG;
    }
    return 0;
  }

  struct WordRead {
    uint64_t address;
    uint64_t value;
  };

  const StackSnapshot& snapshot_;
  Symbolizer& symbolizer_;
  std::string table_;
  bool left_signal_frame_ = false;
  std::vector<WordRead> words_read_;  // From the stack, during the latest step.
};

}  // namespace

std::vector<CallingFrame> find_callers(const StackSnapshot& snapshot, Symbolizer& symbolizer) {
  return CopiedStack(snapshot, symbolizer).walk();
}

}  // namespace junkyard::command
