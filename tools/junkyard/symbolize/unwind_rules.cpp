#include "junkyard/symbolize/unwind_rules.h"

#include <dwarf.h>
#include <elfutils/libdw.h>
#include <gelf.h>

#include <array>
#include <string_view>

#include "stack/dwarf_reader.h"
#include "stack/machine.h"

namespace junkyard::command {
namespace {

Range range_of(const uint8_t* begin, const uint8_t* end) {
  return {address_of(begin), address_of(end)};
}

// libdw has unpacked the section by now, if it was compressed.
Elf_Data* debug_frame_of(Elf* elf) {
  size_t names = 0;
  if (elf == nullptr || elf_getshdrstrndx(elf, &names) != 0) return nullptr;
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf, section)) != nullptr;) {
    GElf_Shdr header;
    if (gelf_getshdr(section, &header) == nullptr || header.sh_type == SHT_NOBITS) continue;
    const char* found = elf_strptr(elf, names, header.sh_name);
    const std::string_view name = found != nullptr ? found : "";
    if (name == ".debug_frame" || name == ".zdebug_frame") return elf_getdata(section, nullptr);
  }
  return nullptr;
}

}  // namespace

std::optional<stack::UnwindEntry> rules_in_eh_frame(DebugFile& file, uint64_t eh_frame_header,
                                                    uint64_t address) {
  const uint8_t* header = file.code().contents(eh_frame_header, 1).data();
  if (header == nullptr) return std::nullopt;
  // The tables name code by its distance from them, so the address moves as far as they have.
  const uintptr_t distance = address_of(header) - eh_frame_header;
  const std::span<const uint8_t> bytes = file.code().bytes();
  auto entry = stack::find_unwind_entry(address_of(header), address + distance, [&](uintptr_t) {
    return range_of(bytes.data(), bytes.data() + bytes.size());
  });
  if (entry) entry->code = {entry->code.begin - distance, entry->code.end - distance};
  return entry;
}

std::optional<stack::UnwindEntry> rules_in_debug_frame(DebugFile& file, uint64_t address) {
  Elf* elf = dwarf_getelf(file.raw_dwarf());
  Elf_Data* section = debug_frame_of(elf);
  if (section == nullptr) return std::nullopt;
  const auto* identity = reinterpret_cast<const unsigned char*>(elf_getident(elf, nullptr));
  Dwarf_Off next = 0;
  Dwarf_CFI_Entry entry;
  const auto read = [&](Dwarf_Off offset) {
    return dwarf_next_cfi(identity, section, false, offset, &next, &entry) == 0;
  };
  while (read(next)) {
    if (dwarf_cfi_cie_p(&entry)) continue;
    stack::DwarfReader function(range_of(entry.fde.start, entry.fde.end));
    const auto start = function.fixed<uint64_t>();
    const auto size = function.fixed<uint64_t>();
    // The linker moves the entries of discarded functions to 0.
    if (!function.ok() || start == 0 || address - start >= size) continue;
    if (!read(entry.fde.CIE_pointer) || !dwarf_cfi_cie_p(&entry)) break;
    const Dwarf_CIE& shared = entry.cie;
    const std::string_view letters = shared.augmentation;
    if (letters.starts_with('z')) function.block();
    return stack::UnwindEntry{.code = {start, start + size},
                              .shared_instructions = range_of(shared.initial_instructions,
                                                              shared.initial_instructions_end),
                              .instructions = function.rest(),
                              .code_unit = shared.code_alignment_factor,
                              .data_unit = static_cast<uint64_t>(shared.data_alignment_factor),
                              .return_register = shared.return_address_register,
                              .signal_frame = letters.find('S') != std::string_view::npos,
                              .exception_table_pointer = {}};
  }
  return std::nullopt;
}

stack::UnwindEntry frame_pointer_rules() {
  // The caller's stack starts 16 bytes above the frame pointer. Two words below that is its own
  // frame pointer, and one word below is the return address.
  static constexpr std::array<uint8_t, 7> kInstructions = {DW_CFA_def_cfa,
                                                           stack::kFp,
                                                           16,
                                                           DW_CFA_offset + stack::kFp,
                                                           2,
                                                           DW_CFA_offset + stack::kReturnAddress,
                                                           1};
  stack::UnwindEntry entry;
  entry.instructions = range_of(kInstructions.data(), kInstructions.data() + kInstructions.size());
  entry.code_unit = 1;
  entry.data_unit = -sizeof(uint64_t);
  entry.return_register = stack::kReturnAddress;
  return entry;
}

}  // namespace junkyard::command
